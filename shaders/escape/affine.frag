#version 330 core
// Escape time for affine maps: a depth-first search of the pieces that hold the pixel's centre.
//
// A piece is the image of the unit disc under a word of the maps: an ellipse. A child that misses the pixel
// is pruned with all its descendants, and the search ends as soon as one branch reaches the cap. The slowest
// map comes last and reuses its parent's place on the stack, so a long run of it costs no memory.

#include "escape.glsl"

uniform sampler2D maps;    // two texels each: the matrix by columns; the offset and the determinant
uniform sampler2D starts;  // three texels each, as read in main
uniform int start_count;
uniform bool counts;
uniform vec2 middle;

// Scaled so that its matrix has length 1, which keeps any depth within float32.
struct Piece {
    vec4 matrix;
    vec2 to_pixel;  // from its centre
    float blur;
    float time;
    float determinant;  // carried along, since working it out from a thin matrix would lose every digit
};

vec4 texel(sampler2D table, int index) {
    return texelFetch(table, ivec2(index % TABLE_WIDTH, index / TABLE_WIDTH), 0);
}

// A plain count thickens only the pieces that have no width. Thin ones get the most, since an ellipse tapers.
float blur_of(Piece piece) {
    return counts && abs(piece.determinant) > SINGULAR ? 0.0
        : piece.blur * (1.0 + THIN_EXTRA * max(1.0 - 16.0 * abs(piece.determinant), 0.0));
}

// d' (M M' + blur² I)^-1 d, which is at most 1 inside the thickened ellipse.
float squared_distance(Piece piece) {
    vec2 d = piece.to_pixel;
    vec2 across = vec2(piece.matrix.w * d.x - piece.matrix.z * d.y, piece.matrix.x * d.y - piece.matrix.y * d.x);
    float blur = blur_of(piece) * blur_of(piece);
    return (dot(across, across) + blur * dot(d, d)) / (piece.determinant * piece.determinant + blur + blur * blur + 1e-37);
}

#ifdef FEW_MAPS
// A load inside the loop is what costs, so up to four maps are copied to locals and picked by selects.
const int map_count = FEW_MAPS;
vec4 few_maps[8];

vec4 map_part(int index, int part) {
    vec4 low = index == 0 ? few_maps[part] : few_maps[2 + part];
    return index < 2 ? low : index == 2 ? few_maps[4 + part] : few_maps[6 + part];
}
#else
uniform int map_count;

vec4 map_part(int index, int part) {
    return texel(maps, 2 * index + part);
}
#endif

Piece child_of(Piece parent, int index) {
    vec4 map = map_part(index, 0);
    vec4 rest = map_part(index, 1);
    mat2 outer = mat2(parent.matrix.xy, parent.matrix.zw);
    vec4 matrix = vec4(outer * map.xy, outer * map.zw);
    float growth = inversesqrt(max(dot(matrix, matrix), 1e-12));
    return Piece(
        matrix * growth,
        (parent.to_pixel - outer * rest.xy) * growth,
        min(parent.blur * growth, 1e8),
        parent.time + (counts ? 1.0 : log(growth)),
        parent.determinant * rest.z * growth * growth
    );
}

float best = 0.0;
int steps = 0;

// Children are tested a lot at a time. A piece's `agenda` has the lot's number above LOT bits, which mark
// the children in that lot that hold the pixel and are still to be searched.
const int LOT = 16;
const int MARKS = (1 << LOT) - 1;

int test_children(Piece piece, int lot) {
    float inside = squared_distance(piece);
    int marks = 0;
#ifdef FEW_MAPS
    const int count = FEW_MAPS;
    lot = 0;
#else
    int count = min(LOT, map_count - lot * LOT);
#endif
    for (int place = 0; place < count; place++) {
        Piece child = child_of(piece, lot * LOT + place);
        float outside = squared_distance(child);
        marks |= int(outside <= 1.0) << place;
        best = max(best, mix(piece.time, min(child.time, cap), smooth_fraction(inside, outside)));
    }
    steps += count;
    return lot << LOT | marks;
}

bool has_work(int agenda) {
    return (agenda & MARKS) != 0 || ((agenda >> LOT) + 1) * LOT < map_count;
}

// Gives whether every branch was followed.
bool search(Piece piece, bool descend) {
    if (squared_distance(piece) > 1.0) return true;
    Piece stack[STACK];
    int agendas[STACK];
    int height = 0;
    int lot = 0;
    bool complete = true;
    while (steps < budget) {
        // A piece that is all blur holds the pixel in every descendant.
        best = max(best, blur_of(piece) > 2.0 ? cap : piece.time);
        if (best >= cap) return true;
        int agenda = test_children(piece, lot) & (descend ? ~0 : ~MARKS);
        if (!has_work(agenda)) {
            if (height == 0) return complete;
            piece = stack[--height];
            agenda = agendas[height];
        }
        lot = agenda >> LOT;
        int mark = agenda & -agenda & MARKS;
        if (mark == 0) {
            lot++;
            continue;
        }
        if (has_work(agenda - mark)) {
            complete = complete && height < STACK;
            if (height < STACK) {
                stack[height] = piece;
                agendas[height++] = agenda - mark;
            }
        }
        // A power of two's exponent is the place of its bit.
        piece = child_of(piece, lot * LOT + (floatBitsToInt(float(mark)) >> 23) - 127);
        lot = 0;
    }
    return false;
}

void main() {
#ifdef FEW_MAPS
    for (int part = 0; part < 8; part++) few_maps[part] = texelFetch(maps, ivec2(part % (2 * FEW_MAPS), 0), 0);
#endif
    vec2 from_middle = gl_FragCoord.xy * pixel_from_fragment - middle;
    bool complete = true;
    int index = is_wanted() ? 0 : start_count;
    for (; index < start_count && best < cap; index++) {
        int at = 3 * index;
        vec4 place = texel(starts, at + 1);  // the way to the view's middle; 1 / size; time
        vec4 more = texel(starts, at + 2);   // determinant; blur; whether to descend
        Piece start = Piece(texel(starts, at), place.xy + from_middle * place.z, more.y, place.w, more.x);
        complete = search(start, more.z > 0.0) && complete;
    }
    report(best, complete && index == start_count);
}
