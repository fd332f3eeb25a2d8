#version 430
// Moves walkers without plotting them.

#include "include/pool_buffer.glsl"

uniform uvec2 key;  // seeds the random numbers
uniform uint steps;

void main() {
    uint thread = thread_number();
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
    wander(walker, steps, random);
    walkers[thread] = walker;
    leave_receipt();
}
