// Walkers, and the words that move them. A word is a composition of the system's maps.
//
// The numbers from 0 to 2^32 - 1 are cut into one range a word, in proportion to its probability.
// With CONDENSED defined, a word may restart the walker in the condensation set. With FORMULAS, a word is one
// map, which may be a formula followed by its matrix.

#include "point.glsl"
#include "random.glsl"

const uint AFFINE = 0u;
const uint RESTART = 1u;
const uint FIRST_FORMULA = 2u;

struct Word {
#ifdef IN_SPACE
    mat3x4 rows;
#else
    vec4 matrix;  // by columns
    vec2 offset;
#endif
    uint first;   // its range, with both ends included
    uint last;
    uvec2 stretch;  // 2^32 / (the range's length): the whole part, and the fraction times 2^32
    uint kind;
    uint unused;
};

struct Walker {
    Point point;
#ifndef IN_SPACE
    uint age;  // steps since it last started afresh
    uint unused;
#endif
};

layout(std430, binding = 0) readonly buffer Words { Word words[]; };
// For each value of a number's top bits, the first word whose range may hold it.
layout(std430, binding = 1) readonly buffer Guide { uint guide[]; };
layout(std430, binding = 2) buffer Walkers { Walker walkers[]; };

uint word_at(uint number) {
    uint word = guide[number >> (32 - GUIDE_BITS)];
    while (number > words[word].last) word++;
    return word;
}

uint high_product(uint a, uint b) {
    uint high, low;
    umulExtended(a, b, high, low);
    return high;
}

// A number's place in its range, stretched to 32 bits. Chance fills the digits that it lacks.
uint remainder(uint place, uvec2 stretch, inout Random random) {
    return place * stretch.x + high_product(place, stretch.y) + high_product(next_uint(random), stretch.x);
}

// Past 2^40 a walker is on its way to overflow. This goes by the exponent's bits, since a driver need not
// keep a NaN.
bool is_far(vec2 point) {
    uvec2 exponents = (floatBitsToUint(point) >> 23) & 0xffu;
    return max(exponents.x, exponents.y) > 127u + 40u;
}

#ifdef IN_SPACE
bool is_far(vec4 point) {
    return is_far(point.xy) || is_far(point.zz);
}

vec4 apply_matrix(uint word, vec4 point) {
    return vec4(vec4(point.xyz, 1.0) * words[word].rows, 1.0);
}
#else
vec2 apply_matrix(uint word, vec2 point) {
    vec4 matrix = words[word].matrix;
    return matrix.xy * point.x + matrix.zw * point.y + words[word].offset;
}
#endif

#ifdef CONDENSED
#include "condensation.glsl"
#endif

#ifdef FORMULAS
#include "formula.glsl"
uniform vec3 start_box;  // its centre and half its side

// A walker that leaves a formula's domain starts afresh, and is too young to plot until it has settled.
void move(inout Walker walker, uint word, inout Random random) {
    vec2 point = walker.point;
    uint kind = words[word].kind;
    lost = is_far(point);
    if (lost) point = vec2(0.0);
#ifdef CONDENSED
    if (kind == RESTART) point = condensation_point(next_uint(random), random);
#endif
    if (kind >= FIRST_FORMULA) point = formula(int(kind - FIRST_FORMULA), point);
    lost = lost || is_far(point);
    walker.point = apply_matrix(word, lost ? vec2(0.0) : point);
    walker.age = min(walker.age + 1u, 1u << 30);
    if (lost || is_far(walker.point)) {
        vec2 anywhere = vec2(next_uint(random) >> 8, next_uint(random) >> 8) / 8388608.0 - 1.0;
        walker = Walker(start_box.xy + start_box.z * anywhere, 0u, 0u);
    }
}
#else
void move(inout Walker walker, uint word, inout Random random) {
#ifdef CONDENSED
    if (words[word].kind == RESTART) walker.point = condensation_point(next_uint(random), random);
#endif
    Point image = apply_matrix(word, walker.point);
    walker.point = is_far(image) ? Point(0.0) : image;
}
#endif

void wander(inout Walker walker, uint steps, inout Random random) {
    for (uint step = 0u; step < steps; step++) move(walker, word_at(next_uint(random)), random);
}
