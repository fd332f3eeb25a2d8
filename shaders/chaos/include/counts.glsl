// How a compute shader records a hit: by an atomic operation on an integer image.
// By the specification an atomic outside the image does nothing, so hits that miss it need no test.

#include "projection.glsl"

layout(r32ui, binding = 0) uniform restrict uimage2D counts;

// Adds a weight to the pixel of a bin.
void count_hits(uint bin, uint weight) {
    imageAtomicAdd(counts, pixel_of(bin), weight);
}

// Keeps the larger of a depth key and the one in the pixel of a bin. The larger key is the nearer point.
void keep_nearest(uint bin, uint key) {
    // Most points are hidden, so look first. Keys only rise, so a stale one costs only a needless atomic.
    if (key > imageLoad(counts, pixel_of(bin)).r) imageAtomicMax(counts, pixel_of(bin), key);
}
