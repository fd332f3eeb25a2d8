#version 330 core
// Places one corner of the base through one block. Each block is an instance.

in vec3 corner;

in vec4 across;  // these four are the columns of a Projection, as in projection.glsl
in vec4 up;
in vec4 away;
in vec4 rest;

uniform vec2 size;

out float depth;
flat out uint label;

void main() {
    vec4 point = vec4(corner, 1.0);
    depth = dot(away, point);
    label = uint(rest.w);
    float w = rest.x * depth + rest.y;
    vec2 place = vec2(dot(across, point), dot(up, point)) - w;
    gl_Position = vec4(place / size * 2.0 - w, 0.0, w);
    gl_ClipDistance[0] = depth - 1.0;
}
