#version 430
// The chaos game as textbooks give it: pick a map, move, plot.

#include "include/pool_buffer.glsl"
#include "include/counts.glsl"
#include "include/plain.glsl"

uniform uvec2 key;
uniform uint point_count;

void main() {
    uint thread = gl_GlobalInvocationID.x;
    uint thread_count = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
    for (uint index = thread; index < point_count; index += thread_count) {
        move(walker, word_at(next_uint(random)), random);
        count_hits(plain_cell(walker, random), 1u);
    }
    walkers[thread] = walker;
}
