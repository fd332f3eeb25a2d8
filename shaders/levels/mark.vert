#version 330 core
// Places one primitive, a triangle or a stroke, through one piece, and covers it with a snug rectangle.
// Each piece is an instance. A stroke's third corner repeats its second.

in vec2 first;
in vec2 second;
in vec2 third;
in vec2 corner;  // of the rectangle, each part 0 or 1

in vec4 matrix;  // by columns, to subpixels
in vec2 offset;
in vec4 paint;   // linear colour, and the factor on the area

uniform vec2 size;
uniform float half_width;  // of a stroke or a speck's dot; 0 for triangles
uniform bool is_speck;

flat out vec2 a;
flat out vec2 b;
flat out vec2 c;
flat out vec4 ink;

void main() {
    mat2 linear = mat2(matrix.xy, matrix.zw);
    a = linear * first + offset;
    b = linear * second + offset;
    c = linear * third + offset;
    ink = paint;

    // The rectangle lies along the longest side, so a slanted sliver covers few pixels.
    vec2 side = distance(a, b) > distance(b, c) ? b - a : c - b;
    if (distance(c, a) > length(side)) side = a - c;
    vec2 along = length(side) > 4.0 ? normalize(side) : vec2(1.0, 0.0);
    mat2 axes = mat2(along, vec2(-along.y, along.x));
    vec2 low = min(min(a * axes, b * axes), c * axes);
    vec2 high = max(max(a * axes, b * axes), c * axes);
    if (is_speck) {
        vec2 fourth = (a + c - b) * axes;
        vec2 middle = (a + c) / 2.0 * axes;
        low = min(min(low, fourth) + half_width, middle);
        high = max(max(high, fourth) - half_width, middle);
    }
    float margin = half_width + 0.51 * (abs(along.x) + abs(along.y));
    gl_Position = vec4(axes * mix(low - margin, high + margin, corner) / size * 2.0 - 1.0, 0.0, 1.0);
}
