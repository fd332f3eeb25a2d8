#version 330 core
// One entry of the stratified table for each walker, by transform feedback.

#include "include/pool_vertices.glsl"
#include "include/strata.glsl"

uniform uvec2 key;
uniform int entry_from_vertex;
uniform uint section;

out Point result;

void main() {
    Random random = seeded_random(key, uint(gl_VertexID));
    result = table_point(section, uint(gl_VertexID + entry_from_vertex), this_walker(), random);
    gl_Position = vec4(0.0, 0.0, 0.0, 1.0);
}
