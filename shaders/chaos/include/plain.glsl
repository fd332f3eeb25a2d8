// Where the plain game plots a walker.

#include "projection.glsl"
#include "walker.glsl"

uniform Projection projection;
#ifdef COLORED
uniform uint last_word;  // hits are counted one colour at a time, so each goes through this map last
#endif
#ifdef FORMULAS
uniform uint settled_age;
#endif

uint plain_cell(Walker walker, inout Random random) {
#ifdef COLORED
    move(walker, word_in(words, last_word), random);
#endif
#ifdef FORMULAS
    if (walker.age < settled_age) return NO_CELL;
#endif
    return cell_of(projection, walker.point);
}
