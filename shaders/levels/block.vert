#version 330 core
// Projects one corner of the base shape, as part of one block. Each block is an instance.

in vec3 corner;

// The block's four columns of a Projection, as chaos/include/projection.glsl describes them.
in vec4 across;
in vec4 up;
in vec4 away;
in vec4 rest;

uniform vec2 size;  // of the target, in subpixels

out float depth;
flat out uint label;

void main() {
    vec4 point = vec4(corner, 1.0);
    depth = dot(away, point);
    label = uint(rest.w);
    // The place is in subpixels times w, the perspective divisor. Projections count from 1: undo that.
    float w = rest.x * depth + rest.y;
    vec2 place = vec2(dot(across, point), dot(up, point)) - w;
    gl_Position = vec4(place / size * 2.0 - w, 0.0, w);
    // Whatever is nearer than a depth of 1 is cut away.
    gl_ClipDistance[0] = depth - 1.0;
}
