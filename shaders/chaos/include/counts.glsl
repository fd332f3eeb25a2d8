// The integer image that points are plotted into. By the specification, an atomic outside it does nothing.

#include "projection.glsl"

layout(r32ui, binding = 0) uniform restrict uimage2D counts;

void count_hits(uint cell, uint weight) {
    imageAtomicAdd(counts, pixel_of(cell), weight);
}

void keep_nearest(uint cell, uint key) {
    // Most points are hidden. Keys only rise, so a stale one costs no more than a needless atomic.
    if (key > imageLoad(counts, pixel_of(cell)).r) imageAtomicMax(counts, pixel_of(cell), key);
}
