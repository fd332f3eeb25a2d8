#version 330 core
// Places one mark, and covers it with a snug rectangle, in which mark.frag finds the coverage.
//
// A mark is a *primitive* of the base shape, seen through one piece. It is a triangle, a stroke or a speck,
// as mark.frag describes. Each piece is an instance, and each primitive has the six vertices of a rectangle.

// The primitive's corners. A stroke's third repeats its second.
in vec2 first;
in vec2 second;
in vec2 third;
in vec2 corner;  // which corner of the rectangle this vertex is; each part is 0 or 1

// The piece.
in vec4 matrix;  // by columns, to subpixels
in vec2 offset;
in vec4 paint;   // linear colour, and the factor on the area

uniform vec2 size;         // of the target, in subpixels
uniform float half_width;  // of a stroke or a speck's dot; 0 for triangles
uniform bool is_speck;

flat out vec2 a;  // the corners, in subpixels
flat out vec2 b;
flat out vec2 c;
flat out vec4 ink;

const float SHORT_SIDE = 4.0;      // in subpixels; a smaller mark gains nothing from a slanted rectangle
const float HALF_SUBPIXEL = 0.51;  // with a little to spare for rounding

// The direction of the rectangle. It lies along the longest side, so a slanted sliver covers few subpixels.
vec2 long_direction() {
    vec2 side = distance(a, b) > distance(b, c) ? b - a : c - b;
    if (distance(c, a) > length(side)) side = a - c;
    return length(side) > SHORT_SIDE ? normalize(side) : vec2(1.0, 0.0);
}

void main() {
    mat2 linear = mat2(matrix.xy, matrix.zw);
    a = linear * first + offset;
    b = linear * second + offset;
    c = linear * third + offset;
    ink = paint;

    // Bound the corners along the rectangle's own axes.
    vec2 along = long_direction();
    mat2 axes = mat2(along, vec2(-along.y, along.x));
    vec2 low = min(min(a * axes, b * axes), c * axes);
    vec2 high = max(max(a * axes, b * axes), c * axes);
    if (is_speck) {
        // Take in the fourth corner. Only the dot in the middle needs the half width that the margin adds.
        vec2 fourth = (a + c - b) * axes;
        vec2 middle = (a + c) / 2.0 * axes;
        low = min(min(low, fourth) + half_width, middle);
        high = max(max(high, fourth) - half_width, middle);
    }

    // The margin reaches the centre of every subpixel that the mark touches.
    float margin = half_width + HALF_SUBPIXEL * (abs(along.x) + abs(along.y));
    vec2 place = axes * mix(low - margin, high + margin, corner);
    gl_Position = vec4(place / size * 2.0 - 1.0, 0.0, 1.0);
}
