// The integer image in which hits are counted.

layout(r32ui, binding = 0) uniform restrict uimage2D counts;

// A pixel's column and row, each plus 1, in one number. The clamp keeps the conversion defined, and sends
// whatever misses the image to a cell outside it.
uint cell_at(vec2 pixel) {
    ivec2 place = ivec2(floor(clamp(pixel, -1.0, 32000.0))) + 1;
    return uint(place.y << 16 | place.x);
}

void count_hits(uint cell, uint weight) {
    // By the specification, an atomic outside the image does nothing.
    imageAtomicAdd(counts, ivec2(cell & 0xffffu, cell >> 16) - 1, weight);
}
