// Walkers, and the words that move them. A word is a composition of the system's maps.
//
// The numbers from 0 to 2^32 - 1 are cut into one *range* for each word, in proportion to its probability.
// One step of the chaos game draws a number, finds the word whose range holds it, and applies that word.
// gpu/chaos/map_table.py writes the tables.
//
// With IN_SPACE defined, points have three coordinates. With CONDENSED, a word may restart the walker in the
// condensation set. With FORMULAS, a word is one map, which may be a formula followed by its matrix.

#include "bits.glsl"
#include "point.glsl"
#include "random.glsl"
#include "rows.glsl"

// A word's kind says what happens before its matrix is applied.
const uint AFFINE = 0u;         // nothing
const uint RESTART = 1u;        // a jump to the condensation set
const uint FIRST_FORMULA = 2u;  // from here on, the formula numbered kind - FIRST_FORMULA

const uint EXPONENT_BIAS = 127u;  // of a float
const uint LOG2_FAR = 40u;        // past this power of two, a walker is on its way to overflow
const float TWO_TO_23 = 8388608.0;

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

// Four texels for each word: a header of `first`, `stretch` and `kind`, and then the matrix.
uniform usampler2D words;
// Shortens the search. For each value of a number's top GUIDE_BITS bits, it holds the first word whose range
// may hold the number, and the first after it whose range cannot.
uniform usampler2D guide;

// Reads a word from a list of them.
Word word_in(usampler2D list, uint index) {
    uvec4 header = texelFetch(list, texel_of(4u * index), 0);
    vec4 first = uintBitsToFloat(texelFetch(list, texel_of(4u * index + 1u), 0));
    vec4 second = uintBitsToFloat(texelFetch(list, texel_of(4u * index + 2u), 0));
#ifdef IN_SPACE
    vec4 third = uintBitsToFloat(texelFetch(list, texel_of(4u * index + 3u), 0));
    return Word(mat3x4(first, second, third), header.x, header.yz, header.w);
#else
    return Word(mat3x2(first, second.xy), header.x, header.yz, header.w);
#endif
}

// Finds by bisection the index of the word whose range holds the number. That index is in [low, high).
uint find_range(usampler2D list, uint number, uint low, uint high) {
    while (high - low > 1u) {
        uint middle = (low + high) / 2u;
        uint range_start = texelFetch(list, texel_of(4u * middle), 0).x;
        if (range_start <= number) low = middle;
        else high = middle;
    }
    return low;
}

// The word that a number picks.
Word word_at(uint number) {
    uvec2 bounds = texelFetch(guide, texel_of(number >> (32 - GUIDE_BITS)), 0).xy;
    return word_in(words, find_range(words, number, bounds.x, bounds.y));
}

// Stretches a number's place in its range to 32 bits, so that it can pick again. Random digits fill the gaps.
uint remainder(uint place, uvec2 stretch, inout Random random) {
    uint stretched = place * stretch.x + high_product(place, stretch.y);
    return stretched + high_product(next_uint(random), stretch.x);
}

// Whether a point is huge, infinite or NaN. It goes by the exponent's bits, as a driver need not keep a NaN.
bool is_far(vec2 point) {
    uvec2 exponents = (floatBitsToUint(point) >> 23) & 0xffu;
    return max(exponents.x, exponents.y) > EXPONENT_BIAS + LOG2_FAR;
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

const uint MAX_AGE = 1u << 30;  // keeps the count from wrapping

uniform vec3 start_box;  // a square round the attractor: its centre, and half its side

// A walker of age 0, at a random point of the start box.
Walker fresh_walker(inout Random random) {
    // 24 random bits give each coordinate, from -1 to 1.
    uint x = next_uint(random) >> 8;
    uint y = next_uint(random) >> 8;
    vec2 anywhere = vec2(x, y) / TWO_TO_23 - 1.0;
    return Walker(start_box.xy + start_box.z * anywhere, 0u, 0u);
}

// Applies a word to a walker. One that leaves a formula's domain, or flies off, is *lost*. It starts afresh,
// and is too young to plot until it has settled.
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
    walker.age = min(walker.age + 1u, MAX_AGE);
    if (lost || is_far(walker.point)) walker = fresh_walker(random);
}
#else
// Applies a word to a walker. One that flies off goes back to the origin.
void move(inout Walker walker, Word word, inout Random random) {
#ifdef CONDENSED
    if (word.kind == RESTART) walker.point = condensation_point(next_uint(random), random);
#endif
    Point image = apply_matrix(word, walker.point);
    walker.point = is_far(image) ? Point(0.0) : image;
}
#endif

// Takes one step of the chaos game.
void take_step(inout Walker walker, inout Random random) {
    Word word = word_at(next_uint(random));
    move(walker, word, random);
}

// Takes several steps, and plots nothing.
void wander(inout Walker walker, uint steps, inout Random random) {
    for (uint step = 0u; step < steps; step++) take_step(walker, random);
}
