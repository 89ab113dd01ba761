"""Each aperture's matrix, from the loop's parameters."""

from fso_combiner.design.matrix import COLUMN_SHIFT, MatrixDesign
from fso_combiner.model_base.matrix import correction_columns
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.data_path.aperture_path import Steering
from fso_combiner.reference.data_path.basis import basis
from fso_combiner.reference.data_path.combine import output_of
from fso_combiner.reference.data_path.cordic import cordic
from fso_combiner.reference.data_path.jones import jones
from fso_combiner.reference.data_path.weight import weight
from fso_combiner.reference.numbers import Fixed, codes, format_of, from_codes, scaled


def matrix_entries(a: Arithmetic, correction: Fixed, steering: Steering) -> tuple[Fixed, bool]:
    """The matrices as [1, aperture, column, row], and whether anything saturated. `correction` is [1, aperture, 6].

    Column c is the output for a one on rail c. The I/Q correction turns that one into its own column c, which then goes
    through the loop's data path with longer words. The columns stand where the lanes would.

    Verilog: fso_matrix_entries.v. Bench: test_matrix_path.py. Manual: blocks.md#matrix_entries.
    """
    assert isinstance(a.design, MatrixDesign)
    path, shape = Arithmetic(a.design.columns), a.shape
    columns = correction_columns(codes(correction)[0])[None, :, : 2 * shape.inputs]
    field = basis(path, scaled(from_codes(columns, format_of(correction), type(correction)), -COLUMN_SHIFT))
    if shape.jones:
        field = jones(path, field, steering.jones)
    output = output_of(path, weight(path, cordic(path, field, steering.angle), steering.weight))
    return scaled(output[..., : 2 * shape.outputs], COLUMN_SHIFT), path.saturations.total() > 0
