#version 330 core
// Moves walkers without plotting them. Transform feedback captures each one where it ends.

#include "include/pool_vertices.glsl"

uniform uvec2 key;  // seeds the random numbers
uniform uint steps;

flat out uvec4 result;

void main() {
    Random random = seeded_random(key, uint(gl_VertexID));
    Walker walker = this_walker();
    wander(walker, steps, random);
    result = bits_of(walker);
    gl_Position = vec4(0.0, 0.0, 0.0, 1.0);
}
