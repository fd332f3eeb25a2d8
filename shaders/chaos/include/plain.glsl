// Finds where the plain sampler plots a walker. Both engines share this.

#include "projection.glsl"
#include "walker.glsl"

uniform Projection projection;
#ifdef COLORED
uniform uint last_word;  // hits are counted one colour at a time, so each goes through this map last
#endif
#ifdef FORMULAS
uniform uint settled_age;  // the steps after which a walker has forgotten where it started
#endif

// The bin in which to count a walker, or NO_BIN. The walker is a copy, so the caller's does not move.
uint plain_bin(Walker walker, inout Random random) {
#ifdef COLORED
    move(walker, word_in(words, last_word), random);
#endif
#ifdef FORMULAS
    if (walker.age < settled_age) return NO_BIN;
#endif
    return bin_of(projection, walker.point);
}
