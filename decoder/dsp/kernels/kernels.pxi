# Every vector kernel. Each lives beside the stage that calls it; each level compiles them all.

include "lanes.pxi"
include "../../timebase/resample.pxi"
include "../../timebase/measure.pxi"
include "../../colour/baseband.pxi"
include "../../colour/raster.pxi"
include "../../colour/trap.pxi"
include "../../colour/adaptive.pxi"
include "../../colour/phase_error.pxi"
include "../../colour/secam.pxi"
include "../../tv/rgb_output.pxi"
include "../../tv/deflection.pxi"
include "../../tv/bell.pxi"
