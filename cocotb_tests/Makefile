# The cocotb benches alone. K picks some by name: make K=cordic SIM=verilator WAVES=1
SIM ?= icarus
WAVES ?= 0
K ?=

.PHONY: all
all:
	$(MAKE) -C .. setup
	mkdir -p ../build
	cd .. && SIM=$(SIM) WAVES=$(WAVES) .venv/bin/pytest cocotb_tests -k "$(K)" --basetemp=build/benches
