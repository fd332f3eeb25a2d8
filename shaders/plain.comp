#version 430
// The chaos game as textbooks give it: pick a map, move, plot.

#include "include/walker.glsl"
#include "include/counts.glsl"
#include "include/projection.glsl"

layout(local_size_x = GROUP_SIZE) in;

uniform uvec2 key;
uniform uint point_count;
uniform Projection projection;
#ifdef COLORED
uniform uint last_word;  // hits are counted one colour at a time, so each goes through this map last
#endif
#ifdef FORMULAS
uniform uint settled_age;
#endif

void main() {
    uint thread = gl_GlobalInvocationID.x;
    uint thread_count = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
#ifdef COLORED
    Word last = word_in(words, last_word);
#endif
    for (uint index = thread; index < point_count; index += thread_count) {
        move(walker, word_at(next_uint(random)), random);
        Walker plotted = walker;
#ifdef COLORED
        move(plotted, last, random);
#endif
#ifdef FORMULAS
        if (plotted.age < settled_age) continue;
#endif
        count_hits(cell_of(projection, plotted.point), 1u);
    }
    walkers[thread] = walker;
}
