"""The predictive updater's stages."""

from fso_combiner.design.formulas import Formulas

STAGES = Formulas("""
ARCTAN_STAGES = min(CORDIC_STAGES, MOST_ARCTAN_STAGES)
BLOCK_MEAN_CLOCKS = tree(GRADIENT_LANES) + (2 if BLOCK_BEATS > 1 else 1)  # several beats need an accumulator
MEAN_STAGE = CORRELATION_STAGE = SUM_POWER_STAGE = OUTPUT_STAGE + 2 + BLOCK_MEAN_CLOCKS
FIELD_POWER_STAGE = MEAN_STAGE - 2
STOKES_STAGE = MEAN_STAGE + 2
LOG_STAGE = MEAN_STAGE + 5  # the two logarithms of each aperture
SNR_STAGE = BRANCH_SNR_STAGE = LOG_STAGE + 1
ANGLES_STAGE = MEAN_STAGE + 1 + adders(ARCTAN_STAGES)
MEASURED_STAGE = ANGLES_STAGE + 2  # the angles against the reference aperture
OBSERVER_STAGE = MEASURED_STAGE + 1
PHI_STAGE = THETA_STAGE = THETA_G_STAGE = OBSERVER_STAGE + 1  # the predicted angles
Q_STAGE = LOG_STAGE + APERTURE_TREE_CLOCKS + 5
EXP_STAGE = Q_STAGE + 1 + EXTRA_EXP
""")
