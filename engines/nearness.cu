// The greatest 1/distance in each cell of a coarse panorama. The twin is viewer/msi/image.py.

// In this thread's cell, which has at least one pixel.
template <typename Read>
__device__ int greatest_in_cell(Read read, Grid grid, Grid cells) {
    const int x = thread_index() % cells.width, y = thread_index() / cells.width;
    const int left = x * grid.width / cells.width, right = (x + 1) * grid.width / cells.width;
    const int top = y * grid.height / cells.height, bottom = (y + 1) * grid.height / cells.height;
    int greatest = 0;
    for (int row = top; row == top || row < bottom; row++) {
        for (int column = left; column == left || column < right; column++) {
            const int value = read(row * grid.width + column);
            greatest = value > greatest ? value : greatest;
        }
    }
    return greatest;
}

// From codes (grid, 2).
extern "C" __global__ void nearness_of_surfaces(const Word* codes, Grid grid, float* nearness, Grid cells) {
    if (thread_index() >= area(cells)) return;
    const auto nearer = [=](int pixel) {
        const int front = codes[2 * pixel + FRONT], back = codes[2 * pixel + BACK];
        return front > back ? front : back;
    };
    nearness[thread_index()] = (float)greatest_in_cell(nearer, grid, cells) / DEPTH_CODES;
}

// From opacity (layers, grid).
extern "C" __global__ void nearness_of_layers(
    const Byte* opacity, int layers, Grid grid, float* nearness, Grid cells
) {
    if (thread_index() >= area(cells)) return;
    int layer = 0;
    for (; layer < layers - 1; layer++) {
        const Byte* plane = opacity + layer * area(grid);
        if (greatest_in_cell([=](int pixel) { return plane[pixel]; }, grid, cells) >= SOLID) break;
    }
    nearness[thread_index()] = 1 / NEAR - layer * layer_step(layers);
}
