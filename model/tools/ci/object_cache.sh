#!/bin/sh
# Verilator's OBJCACHE for the tests: it compiles Verilator's own library once, and every other file each time.
set -e
for source; do :; done
case $source in
"$VERILATOR_ROOT"/include/*) ;;
*) exec "$@" ;;
esac
object=$(basename "$source" .cpp).o
# The library is the same with waves and without.
kept=$FSO_OBJECTS/$(echo "$*" | sed 's/-DVM_TRACE[A-Z_]*=[01]//g' | cksum | tr ' ' -)-$object
[ -f "$kept" ] && exec cp "$kept" "$object"
"$@"
cp "$object" "$kept.$$"
mv "$kept.$$" "$kept"
