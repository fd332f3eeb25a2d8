#version 430
// Plays the chaos game as textbooks give it: pick a map, move, plot. Each thread has one walker.

#include "include/pool_buffer.glsl"
#include "include/counts.glsl"
#include "include/plain.glsl"

uniform uvec2 key;          // seeds the random numbers
uniform uint point_count;   // for all threads together
uniform uint thread_count;  // in all slices together

void main() {
    uint thread = thread_number();
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
    for (uint index = thread; index < point_count; index += thread_count) {
        take_step(walker, random);
        count_hits(plain_bin(walker, random), 1u);
    }
    walkers[thread] = walker;
    leave_receipt();
}
