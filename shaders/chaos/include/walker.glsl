// Walkers, and the words that move them. A word is a composition of the system's maps.
//
// The numbers from 0 to 2^32 - 1 are cut into one range a word, in proportion to its probability.
// With CONDENSED defined, a word may restart the walker in the condensation set. With FORMULAS, a word is one
// map, which may be a formula followed by its matrix.

#include "bits.glsl"
#include "point.glsl"
#include "random.glsl"
#include "rows.glsl"

const uint AFFINE = 0u;
const uint RESTART = 1u;
const uint FIRST_FORMULA = 2u;

struct Word {
#ifdef IN_SPACE
    mat3x4 rows;
#else
    mat3x2 columns;
#endif
    uint first;     // the start of its range
    uvec2 stretch;  // 2^32 / (the range's length): the whole part, and the fraction times 2^32
    uint kind;
};

struct Walker {
    Point point;
#ifndef IN_SPACE
    uint age;  // steps since it last started afresh
    uint unused;
#endif
};

uniform usampler2D words;  // four texels each: the choice, and then the map
// For each value of a number's top bits: the first word whose range may hold it, and the first after that cannot.
uniform usampler2D guide;

Word word_in(usampler2D list, uint index) {
    uvec4 choice = texelFetch(list, place_of(4u * index), 0);
    vec4 first = uintBitsToFloat(texelFetch(list, place_of(4u * index + 1u), 0));
    vec4 second = uintBitsToFloat(texelFetch(list, place_of(4u * index + 2u), 0));
#ifdef IN_SPACE
    vec4 third = uintBitsToFloat(texelFetch(list, place_of(4u * index + 3u), 0));
    return Word(mat3x4(first, second, third), choice.x, choice.yz, choice.w);
#else
    return Word(mat3x2(first, second.xy), choice.x, choice.yz, choice.w);
#endif
}

// The last entry whose range starts at or before the number, given one that does and one past it that does not.
uint search(usampler2D list, uint number, uint low, uint high) {
    while (high - low > 1u) {
        uint middle = (low + high) / 2u;
        if (texelFetch(list, place_of(4u * middle), 0).x <= number) low = middle;
        else high = middle;
    }
    return low;
}

Word word_at(uint number) {
    uvec2 bounds = texelFetch(guide, place_of(number >> (32 - GUIDE_BITS)), 0).xy;
    return word_in(words, search(words, number, bounds.x, bounds.y));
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

vec4 apply_matrix(Word word, vec4 point) {
    return vec4(vec4(point.xyz, 1.0) * word.rows, 1.0);
}
#else
vec2 apply_matrix(Word word, vec2 point) {
    return word.columns[0] * point.x + word.columns[1] * point.y + word.columns[2];
}
#endif

#ifdef CONDENSED
#include "condensation.glsl"
#endif

#ifdef FORMULAS
#include "../../include/formula.glsl"
uniform vec3 start_box;  // its centre and half its side

// A walker that leaves a formula's domain starts afresh, and is too young to plot until it has settled.
void move(inout Walker walker, Word word, inout Random random) {
    vec2 point = walker.point;
    uint kind = word.kind;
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
void move(inout Walker walker, Word word, inout Random random) {
#ifdef CONDENSED
    if (word.kind == RESTART) walker.point = condensation_point(next_uint(random), random);
#endif
    Point image = apply_matrix(word, walker.point);
    walker.point = is_far(image) ? Point(0.0) : image;
}
#endif

void wander(inout Walker walker, uint steps, inout Random random) {
    for (uint step = 0u; step < steps; step++) move(walker, word_at(next_uint(random)), random);
}
