// Both eyes reprojected onto spheres. The twins are viewer/msi/sweep.py and viewer/inference/matching.py.

// From one eye's colour (3, pixels) and places (layers, 2, pixels) to its sweep (layers, 3, pixels).
// A thread writes all three channels.
extern "C" __global__ void sphere_sweep(
    const float* colour, Grid grid, const float* places, float* sweep, int layers
) {
    const int pixels = area(grid), index = thread_index();
    if (index >= layers * pixels) return;
    const int pixel = index % pixels, layer = index / pixels;
    const float x = places[2 * layer * pixels + pixel], y = places[(2 * layer + 1) * pixels + pixel];
    for (int channel = 0; channel < 3; channel++) {
        sweep[(3 * layer + channel) * pixels + pixel] = bilinear(plane_of(colour, grid, channel), grid, x, y);
    }
}

// A row of gradients goes on for MAX_SHIFT past each end of the chart.
__device__ int gradient_width(Grid chart) { return chart.width + 2 * MAX_SHIFT; }

// Of one eye.
extern "C" __global__ void match_gradient(const float* luma, Grid chart, signed char* gradient) {
    const int width = gradient_width(chart), index = thread_index();
    if (index >= chart.height * width) return;
    const int weights[] = GRADIENT, taps = sizeof weights / sizeof *weights;
    const int first = index % width - MAX_SHIFT - taps / 2;
    const float* row = luma + index / width * chart.width;
    float sum = 0;
    for (int tap = 0; tap < taps; tap++) sum += weights[tap] * row[column_in(chart, first + tap)];
    gradient[index] = (signed char)clamp(sum, -128, 127);
}

// The mean of 2 by 2, rounded as OpenCV does on the CPU: the networks learned from costs that were made so.
template <typename Read>
__device__ auto halved_bytes(Read read) {
    return [=](int x, int y) { return (sum_of_four(read, x, y) + 2) / 4; };
}

// From gradients (2 eyes, ...) and shifts (2 eyes, hypotheses, rows) to costs (hypotheses, blocks).
// A block of 2 by 8 has the mean difference. One of 4 by 16 has twice the mean of its even columns.
extern "C" __global__ void matching_costs(
    const signed char* gradients, Grid chart, const int* shifts, int hypotheses, float* costs, Grid blocks
) {
    const int index = thread_index();
    if (index >= hypotheses * area(blocks)) return;
    const int hypothesis = index / area(blocks), width = gradient_width(chart);
    const bool is_large = chart.height == 4 * blocks.height;
    // A line is the even columns of a row. In small blocks, its odd columns are the next line.
    const auto difference = [=](int place, int line) {
        const int row = is_large ? line : line / 2;
        const int column = MAX_SHIFT + 2 * place + (is_large ? 0 : line % 2);
        const int* shift = shifts + hypothesis * chart.height + row;
        const int left = gradients[row * width + column + shift[0]];
        const int right = gradients[(chart.height + row) * width + column + shift[hypotheses * chart.height]];
        return left < right ? right - left : left - right;
    };
    const auto mean = halved_bytes(halved_bytes(difference));
    const int x = index % blocks.width, y = index / blocks.width % blocks.height;
    costs[index] = is_large ? fminf(mean(2 * x, y) + mean(2 * x + 1, y), 255) : mean(x, y);
}
