// What every compute shader owes to gpu/gl/device.py, which cuts its work into slices and proves them done.
//
// A shader must not use gl_WorkGroupID or gl_GlobalInvocationID, which start from 0 in each slice. And the
// last thing that its `main` does is `leave_receipt`.

layout(local_size_x = GROUP_SIZE) in;
layout(std430, binding = 7) buffer Receipts { uint finished_groups; };

uniform uint first_group;  // of this slice

// The numbers of this work group and of this thread, in the whole of the work.
uint group_number() {
    return first_group + gl_WorkGroupID.x;
}

uint thread_number() {
    return group_number() * uint(GROUP_SIZE) + gl_LocalInvocationID.x;
}

// Counts this work group as finished.
void leave_receipt() {
    if (gl_LocalInvocationID.x == 0u) atomicAdd(finished_groups, 1u);
}
