#version 330 core
// Finds escape times for affine maps, by a depth-first search of the pieces that hold the pixel's centre.
//
// Here a *piece* is the image of the unit disc under a word of the maps: an ellipse. A branch of inverse maps
// keeps the pixel in the disc exactly when its word's piece holds the pixel, so no map is ever inverted. A
// piece's *children* have one more map, on the inside. Each piece is thickened by a *blur* of about half a
// pixel, so that one with no width still holds pixels. The *starts* are the pieces, found on the CPU, that
// reach this tile.
//
// From each start that holds the pixel:
// 1. Test the piece's children. Each one raises the best time, by as far as the pixel gets toward it.
// 2. Go down into the first child that holds the pixel. If others do too, put the parent on a stack.
// 3. If no child is left, take a parent from the stack.
// 4. End when the stack is empty, or as soon as one branch reaches the cap.
//
// The slowest map comes last and reuses its parent's place on the stack, so a long run of it costs no memory.
// gpu/escape.py writes the tables, and defines STACK, TABLE_WIDTH, SINGULAR, THIN_EXTRA and FEW_MAPS.

#include "escape.glsl"
#include "stack.glsl"

uniform sampler2D maps;    // two texels each: the matrix by columns; the offset and the determinant
uniform sampler2D starts;  // three texels each, as read in main
uniform int start_count;
uniform bool counts_steps;  // whether a step adds 1 to the time, and not the log of how much it shrinks
uniform vec2 middle;        // of the view, in pixels

const float THIN_RATIO = 16.0;  // a piece about this much longer than wide begins to get extra blur
const float ALL_BLUR = 2.0;     // a blur this large, beside a matrix of length 1, dwarfs the piece
// These keep the numbers finite where a map flattens a piece to a point.
const float LEAST_SQUARED_SIZE = 1e-12;
const float MAX_BLUR = 1e8;

// All lengths are scaled so that the matrix, as a vector, has length 1. That keeps any depth within float32.
struct Piece {
    vec4 matrix;    // by columns
    vec2 to_pixel;  // from its centre
    float blur;
    float time;         // of a point that gets as far as this piece
    float determinant;  // carried along, since working it out from a thin matrix would lose every digit
};

vec4 texel(sampler2D table, int index) {
    return texelFetch(table, ivec2(index % TABLE_WIDTH, index / TABLE_WIDTH), 0);
}

// How much a piece is thickened. Thin ones get the most, since an ellipse tapers.
// A plain count of steps thickens only the pieces that have no width.
float blur_of(Piece piece) {
    float thinness = max(1.0 - THIN_RATIO * abs(piece.determinant), 0.0);
    bool is_sharp = counts_steps && abs(piece.determinant) > SINGULAR;
    return is_sharp ? 0.0 : piece.blur * (1.0 + THIN_EXTRA * thinness);
}

// The pixel's squared distance from a piece's centre, in a measure that is 1 on the thickened ellipse.
// That is d' (M M' + blur^2 I)^-1 d, with the inverse written as an adjugate over a determinant.
float squared_distance(Piece piece) {
    vec2 d = piece.to_pixel;
    vec4 m = piece.matrix;
    vec2 adjugate_d = vec2(m.w * d.x - m.z * d.y, m.x * d.y - m.y * d.x);
    float squared_blur = blur_of(piece) * blur_of(piece);
    float numerator = dot(adjugate_d, adjugate_d) + squared_blur * dot(d, d);
    float denominator = piece.determinant * piece.determinant + squared_blur + squared_blur * squared_blur;
    return numerator / (denominator + 1e-37);
}

// `map_part` gives texel 0 or 1 of a map.
#ifdef FEW_MAPS
// A load inside the loop is what costs, so up to four maps are copied to locals and picked by selects.
const int map_count = FEW_MAPS;
vec4 few_maps[8];

vec4 map_part(int index, int part) {
    vec4 of_first_two = index == 0 ? few_maps[part] : few_maps[2 + part];
    vec4 of_last_two = index == 2 ? few_maps[4 + part] : few_maps[6 + part];
    return index < 2 ? of_first_two : of_last_two;
}
#else
uniform int map_count;

vec4 map_part(int index, int part) {
    return texel(maps, 2 * index + part);
}
#endif

// The piece whose word is the parent's, followed by one map.
Piece child_of(Piece parent, int index) {
    vec4 inner = map_part(index, 0);
    vec4 rest = map_part(index, 1);  // the map's offset, and its determinant
    mat2 outer = mat2(parent.matrix.xy, parent.matrix.zw);
    vec4 matrix = vec4(outer * inner.xy, outer * inner.zw);
    // Magnify everything, so that the matrix has length 1 again.
    float growth = inversesqrt(max(dot(matrix, matrix), LEAST_SQUARED_SIZE));

    Piece child;
    child.matrix = matrix * growth;
    child.to_pixel = (parent.to_pixel - outer * rest.xy) * growth;
    child.blur = min(parent.blur * growth, MAX_BLUR);
    child.time = parent.time + (counts_steps ? 1.0 : log(growth));
    child.determinant = parent.determinant * rest.z * growth * growth;
    return child;
}

float best = 0.0;  // the longest time so far
int steps = 0;     // the children tested so far

// Children are tested in *groups* of GROUP. A piece's *agenda* is one integer that says what is left to do.
// Its low GROUP bits mark the children of the current group that hold the pixel and are still to be searched.
// The bits above hold that group's number.
const int GROUP = 16;
const int MARKS = (1 << GROUP) - 1;

// Tests one group of a piece's children, raises `best`, and gives the piece's agenda.
int test_children(Piece piece, int group) {
    float inside = squared_distance(piece);
    int marks = 0;
#ifdef FEW_MAPS
    // With both constant, the compiler can unroll the loop.
    const int count = FEW_MAPS;
    group = 0;
#else
    int count = min(GROUP, map_count - group * GROUP);
#endif
    for (int place = 0; place < count; place++) {
        Piece child = child_of(piece, group * GROUP + place);
        float outside = squared_distance(child);
        marks |= int(outside <= 1.0) << place;
        best = max(best, mix(piece.time, min(child.time, cap), smooth_fraction(inside, outside)));
    }
    steps += count;
    return (group << GROUP) | marks;
}

// Whether an agenda has a marked child, or a group after this one.
bool has_work(int agenda) {
    int next_group = (agenda >> GROUP) + 1;
    return (agenda & MARKS) != 0 || next_group * GROUP < map_count;
}

// The place of the one bit that is set. It is the exponent of that power of two, as a float.
int place_of_bit(int bit) {
    return (floatBitsToInt(float(bit)) >> 23) - 127;
}

// Searches from one start, and tells whether every branch was followed.
// Without `descend`, only the start's own children are tested.
bool search(Piece piece, bool descend) {
    if (squared_distance(piece) > 1.0) return true;
    Piece stack[STACK];
    int agendas[STACK];
    int height = 0;
    int group = 0;
    bool complete = true;
    while (steps < budget) {
        // A piece that is all blur holds the pixel in every descendant.
        best = max(best, blur_of(piece) > ALL_BLUR ? cap : piece.time);
        if (best >= cap) return true;

        int agenda = test_children(piece, group);
        agenda &= descend ? ~0 : ~MARKS;
        if (!has_work(agenda)) {
            // A dead end: go back to the last piece that has work left.
            if (height == 0) return complete;
            height--;
            piece = stack[height];
            agenda = agendas[height];
        }

        group = agenda >> GROUP;
        int lowest_mark = agenda & -agenda & MARKS;
        if (lowest_mark == 0) {
            group++;
            continue;
        }

        // Go down into the marked child, and remember the parent if it has more to do.
        int remaining = agenda - lowest_mark;
        if (has_work(remaining)) {
            complete = complete && height < STACK;
            if (height < STACK) {
                STORE(stack, height, piece);
                STORE(agendas, height, remaining);
                height++;
            }
        }
        piece = child_of(piece, group * GROUP + place_of_bit(lowest_mark));
        group = 0;
    }
    return false;
}

void main() {
#ifdef FEW_MAPS
    for (int part = 0; part < 8; part++) {
        few_maps[part] = texelFetch(maps, ivec2(part % (2 * FEW_MAPS), 0), 0);
    }
#endif
    vec2 from_middle = gl_FragCoord.xy * pixel_from_fragment - middle;
    bool complete = true;
    int index = is_wanted() ? 0 : start_count;
    for (; index < start_count && best < cap; index++) {
        int first_texel = 3 * index;
        vec4 second = texel(starts, first_texel + 1);  // the way to the view's middle; 1 / size; time
        vec4 third = texel(starts, first_texel + 2);   // determinant; blur; whether to descend

        Piece start;
        start.matrix = texel(starts, first_texel);
        start.to_pixel = second.xy + from_middle * second.z;
        start.time = second.w;
        start.determinant = third.x;
        start.blur = third.y;
        complete = search(start, third.z > 0.0) && complete;
    }
    // A loop that the driver ended leaves starts unvisited.
    report(best, complete && index == start_count);
}
