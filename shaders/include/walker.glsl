// Walkers, and the words that move them. A word is a composition of the system's maps.
//
// The numbers from 0 to 2^32 - 1 are cut into one range a word, in proportion to its probability.

#include "random.glsl"

struct Word {
    vec4 matrix;  // by columns
    vec2 offset;
    uint first;   // its range, with both ends included
    uint last;
    uvec2 stretch;  // 2^32 / (the range's length): the whole part, and the fraction times 2^32
    uvec2 unused;
};

layout(std430, binding = 0) readonly buffer Words { Word words[]; };
// For each value of a number's top bits, the first word whose range may hold it.
layout(std430, binding = 1) readonly buffer Guide { uint guide[]; };
layout(std430, binding = 2) buffer Walkers { vec2 walkers[]; };

uint word_at(uint number) {
    uint word = guide[number >> (32 - GUIDE_BITS)];
    while (number > words[word].last) word++;
    return word;
}

vec2 apply_word(uint word, vec2 point) {
    vec4 matrix = words[word].matrix;
    vec2 image = matrix.xy * point.x + matrix.zw * point.y + words[word].offset;
    // An expanding map can throw a walker past 2^40. Restart it before it overflows, going by the
    // exponent's bits, since a driver need not keep a NaN.
    uvec2 exponents = (floatBitsToUint(image) >> 23) & 0xffu;
    return max(exponents.x, exponents.y) > 127u + 40u ? vec2(0.0) : image;
}

vec2 wander(vec2 point, uint steps, inout Random random) {
    for (uint step = 0u; step < steps; step++) point = apply_word(word_at(next_uint(random)), point);
    return point;
}
