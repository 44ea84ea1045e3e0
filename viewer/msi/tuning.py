"""The numbers by which surfaces are drawn. The shaders and their twins both take them from here.

Depths are in 1/m, lengths in texels of a depth map, and colours from 0 to 1, unless a line says otherwise.
"""

# Marching
CLEARANCE = 0.9  # whatever the head does, it gets only this share of the way to a surface
CUT = 0.05  # two depths any closer are of one surface
NARROWEST_GAP = 1.5  # an outline is cut once the head opens it this wide
STRIDE = 1.5  # of a step, where the ray may meet something
MOST_STEPS = 256.0  # of one ray through one eye's depths
WIDE = 3  # cells: the longest leap of a ray
OPAQUE = 0.995
MIDDLE = 0.8  # of the way from the centre to an eye: from here on, that eye is preferred outright

# Stretching where a cut would leave scraps
SURE, UNSURE = 0.45, 0.85  # the share of the depths nearby that the model doubts
STILL, MOVED = 0.02, 0.1  # the mean change from the last frame, which counts while the depths are late
STRETCHED = 1.5  # the widest step in depth that is stretched, at full doubt
STRETCH_FROM, STRETCH_TO = 0.02, 0.07  # metres from the centre, over which stretching sets in
SIDEWAYS_FROM, SIDEWAYS_TO = 1.6, 1.9  # of the chart: toward their baseline, parallel lenses measure nothing

# The joint bilateral median of each depth map
MEDIAN_FROM = 0.14  # the least step in depth around which it is taken
MEDIAN_TAPS, MEDIAN_REACH = 14.0, 3.0
MEDIAN_RANGE = 0.08  # a tap whose colour is this far off keeps 1/e of its weight, at strength 1
MEDIAN_OWN = 2.0  # the weight of the texel itself, which keeps thin things
MEDIAN_APART = 0.07  # a tap any closer in depth votes for no change

# Joint bilateral upsampling of outlines
FILTER_REACH = 1.5  # a texel this far from the pixel keeps 1/e of its weight
FILTER_RANGE = 0.25  # and so does one whose colour is this far off, at strength 1
UNLIKE = 0.01  # the weight that any colour keeps: where none matches, only distance counts
SLANT = 0.025  # by so much depth for each texel, one surface may slope away
EDGE_FROM, EDGE_TO = 0.2, 0.9  # the coverage is steepened between these, which leaves a soft pixel
GHOST_FROM, GHOST_TO = 0.1, 0.4  # shares of something nearer at which a pixel beside it is dropped
GHOST_BY_DISTANCE = 1.0  # how much that share counts where colour is ignored

# Inpainting the background
FARTHEST_SOURCE = 200.0
SOURCE_SLACK = 0.05  # radians: outlines nearer than this compete by their height alone
ON_OUTLINE = 0.15  # of its weight, for a source that still touches an outline
HEIGHT_POWER = 1.5  # how much more a higher outline counts
LEVEL_BIAS = 1.5  # heads move sideways, and most of a room's lines are level
CONTINUATION, LIKENESS = 8.0, 0.1  # how much more two opposite sources count, if their colours are so alike
BLUR, MOST_BLUR, BLUR_TAPS = 0.45, 18.0, 16.0  # its radius for each texel from the outline; at most; in taps
FOOT = 1.2  # before an outline, where the surface behind it is read
# Of an outline's height: a background that lies so far beyond its foot is not what it hides.
BODY_FROM, BODY_TO = 0.3, 0.8

# Remembering the background
VISIT = 0.09  # seconds between updates, at least
CHANGED = 0.035  # of luma
CLEAR_OF_MOVEMENT = 2
TRUSTED = 0.5  # the least confidence of a depth that is remembered
PASSING = 0.4  # where this share of the inpainting is of things that pass by, it is preferred
SETTLED = 4.0  # visits for which a new colour must hold before it replaces the remembered one
FORGOTTEN = 600.0  # visits for which something may stay hidden: about a minute
PROBES = 48  # a side, of the grid on which the whole memory is checked
DISTURBED = 0.5  # the share of its detail that, when contradicted, drops it
