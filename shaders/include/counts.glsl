// The integer image in which hits are counted.

layout(r32ui, binding = 0) uniform restrict uimage2D counts;

void count_hit(vec2 pixel, uint weight) {
    // An atomic outside the image does nothing, by the specification. The clamp keeps the conversion to
    // integers defined.
    imageAtomicAdd(counts, ivec2(floor(clamp(pixel, -1.0, 65536.0))), weight);
}
