#version 430
// Plots the point table through pieces. This is where nearly all the time goes.
//
// A *piece* is a small copy of the attractor, with the camera folded into its matrix. A *run* is an aligned
// stretch of the table, a power of two long, which covers the attractor evenly. Sorted by address, its points
// fill *slots* 0, 1, 2 and so on. A *packet* is the work of one group: PACKET_POINTS neighbouring slots of a
// run, through a few pieces. A *bin* is a pixel's row and column in one number.
//
// Each thread does this:
// 1. It loads the points of POINTS neighbouring slots, once, and keeps them in registers.
// 2. For each piece of the packet, it projects them to bins.
// 3. It spends one atomic on each distinct bin, and not one on each point. The points have neighbouring
//    addresses, so through a small piece they fall in very few bins.
//
// A pixel adds up its hits. With SOLID defined, it keeps the nearest one instead.

#include "../include/receipt.glsl"
#include "include/counts.glsl"
#include "include/dither.glsl"
#ifdef SOLID
#include "../include/depth_key.glsl"
#endif

struct Packet {
    uint first_piece;
    uint piece_count;
    uint first_slot;  // the run's first entry in the table, plus the packet's first slot in the run
    uint run_mask;    // the run's length less 1
};

uniform sampler2D table;
uniform sampler2D pieces;  // each a projection, and a hit's weight or a solid's label
layout(std430, binding = 5) readonly buffer Packets { Packet packets[]; };
layout(std430, binding = 6) readonly buffer DitherKeys { uint dither_keys[]; };  // one for each packet

const int POINTS = PACKET_POINTS / GROUP_SIZE;  // for each thread
const uint MAX_UINT = 0xffffffffu;
const float NO_DEPTH = 1e38;  // behind any point

// The table's entry for one of a packet's slots. Reversing the bits of a slot's number visits a run in the
// order of its addresses. A run shorter than a packet repeats each of its points.
uint entry_of(Packet packet, uint slot) {
    int slot_bits = max(bitCount(packet.run_mask), findMSB(PACKET_POINTS));
    uint slot_in_run = (packet.first_slot & packet.run_mask) + slot;
    uint reversed = bitfieldReverse(slot_in_run) >> (32 - slot_bits);
    uint run_start = packet.first_slot & ~packet.run_mask;
    return run_start + (reversed & packet.run_mask);
}

// Records a thread's points, visiting their distinct bins in rising order. `value` is a weight or a label.
void plot(uint bins[POINTS], float depths[POINTS], uint value) {
    uint bin = MAX_UINT;
    for (int k = 0; k < POINTS; k++) bin = min(bin, bins[k]);

    for (uint left = uint(POINTS); left > 0u;) {
        // One pass gathers this bin's points, and finds the gap to the next bin.
        uint hits = 0u;
        uint gap = MAX_UINT;
        float nearest = NO_DEPTH;
        for (int k = 0; k < POINTS; k++) {
            hits += uint(bins[k] == bin);
            // For a bin that is done, the difference wraps round and is huge.
            gap = min(gap, bins[k] - (bin + 1u));
            nearest = min(nearest, bins[k] == bin ? depths[k] : NO_DEPTH);
        }
#ifdef SOLID
        keep_nearest(bin, depth_key(nearest, value));
#else
        count_hits(bin, hits * value);
#endif
        left -= hits;
        bin += 1u + gap;
    }
}

void main() {
    Packet packet = packets[group_number()];
    float dither = dither_at(dither_keys[group_number()], gl_LocalInvocationID.x);

    Point points[POINTS];
    for (int k = 0; k < POINTS; k++) {
        uint slot = gl_LocalInvocationID.x * uint(POINTS) + uint(k);
        points[k] = Point(texelFetch(table, texel_of(entry_of(packet, slot)), 0));
    }

    for (uint index = 0u; index < packet.piece_count; index++) {
        float value;
        Projection projection = projection_in(pieces, packet.first_piece + index, value);
        uint bins[POINTS];
        float depths[POINTS];
        for (int k = 0; k < POINTS; k++) {
            bins[k] = bin_of(projection, points[k]);
            depths[k] = depth_of(projection, points[k]);
        }
        // Weights are rounded up or down at random, evenly across threads, so that they are right on average.
        uint rounded = uint(value) + uint(dither < fract(value));
        plot(bins, depths, rounded);
    }
    leave_receipt();
}
