#version 330 core
// Makes one entry of the point table from each walker. Transform feedback captures it, and nothing is drawn.

#include "include/pool_vertices.glsl"
#include "include/strata.glsl"

uniform uvec2 key;              // seeds the random numbers
uniform int entry_from_vertex;  // added to a walker's index, it gives that of its entry
uniform uint section;

out Point result;

void main() {
    Random random = seeded_random(key, uint(gl_VertexID));
    uint entry = uint(gl_VertexID + entry_from_vertex);
    result = table_point(section, entry, this_walker(), random);
    gl_Position = vec4(0.0, 0.0, 0.0, 1.0);
}
