"""Where the Verilog and the committed vector sets are: in the checkout, or inside an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_CHECKOUT = _PACKAGE.parents[1]
_ROOT = _CHECKOUT if _PACKAGE.parent.name == "model" and (_CHECKOUT / "hdl_ref").is_dir() else _PACKAGE / "bundled"

HDL = _ROOT / "hdl_ref"
TEST_VECTORS = _ROOT / "testvectors"
