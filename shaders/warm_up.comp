#version 430
// Moves walkers without plotting them, until they have forgotten where they started.

#include "include/walker.glsl"

layout(local_size_x = GROUP_SIZE) in;

uniform uvec2 key;
uniform uint steps;

void main() {
    uint thread = gl_GlobalInvocationID.x;
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
    wander(walker, steps, random);
    walkers[thread] = walker;
}
