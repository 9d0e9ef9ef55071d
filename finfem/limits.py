"""Limits on input, each well above real use. Limits of one method stand beside that method."""

DESIGN_FILE_BYTES = 1_000_000  # a design of the most sections allowed takes a tenth of this
MESH_FILE_BYTES = 200_000_000  # the most triangles allowed, at second order, in ASCII
RESULTS_FILE_BYTES = 2_000_000_000
TRIANGLES = 500_000
MODES = 100
FREQUENCIES = 20_001  # the most that a network analyser usually takes
SECTIONS = 1000
SWEEP_POINTS = 1_000_000
MEMORY_BYTES = 8_000_000_000  # what one solution may plan to allocate
WAVELENGTHS = 50  # across the guide, in its densest medium; a finline is about one across
PERMITTIVITY = 1e4
LOWEST_FREQUENCY = 1e4  # Hz; anything lower is a number of GHz that lost its unit
HIGHEST_FREQUENCY = 1e14  # Hz; anything higher is a number of Hz that was read as GHz
TOLERANCES = (1e-12, 0.1)  # rounding error bars the one end, and the other is no longer an answer
SMALLEST_FEATURE = 1e-6  # of the guide's size; graded meshes go another 1e-6 below a feature
