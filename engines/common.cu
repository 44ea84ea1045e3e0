// What the other kernel files share. viewer/inference/cuda/kernels.py joins the files, and puts the
// Python package's constants in front of them. They include no header and share no memory between
// threads, so the tests can also compile them for the CPU.
//
// No kernel knows a lens or a rig. Each reads `places` (2, pixels), a table from viewer/inference/places.py:
// the column to read for every pixel, and then the row.

typedef unsigned char Byte;
typedef unsigned short Word;

// A grid of pixels, laid out as in viewer/inference/cuda/kernels.py. Past an edge, that edge goes on.
struct Grid {
    int width, height;
    int wraps;  // or else the right edge meets the left
};

// Every kernel has one thread for each element or pixel, and a few spare ones at the end.
__device__ int thread_index() { return blockIdx.x * blockDim.x + threadIdx.x; }

__device__ int area(Grid grid) { return grid.width * grid.height; }
__device__ float clamp(float value, float least, float most) { return fminf(fmaxf(value, least), most); }
__device__ float saturated(float share) { return clamp(share, 0, 1); }
__device__ Byte to_byte(float share) { return (Byte)rintf(saturated(share) * 255); }
__device__ int clamp_index(int index, int count) { return index < 0 ? 0 : index < count ? index : count - 1; }

__device__ int column_in(Grid grid, int column) {
    if (0 <= column && column < grid.width) return column;  // dividing is slow
    return grid.wraps ? (column % grid.width + grid.width) % grid.width : clamp_index(column, grid.width);
}

// The filters below take a `read(column, row)`, which they call only within its grid. So they can be nested.
__device__ auto plane_of(const float* planes, Grid grid, int index) {
    const float* plane = planes + index * area(grid);
    return [=](int column, int row) { return plane[row * grid.width + column]; };
}

// Of the 2 by 2 that a pixel at half the size stands for.
template <typename Read>
__device__ auto sum_of_four(Read read, int x, int y) {
    return read(2 * x, 2 * y) + read(2 * x + 1, 2 * y) + read(2 * x, 2 * y + 1) + read(2 * x + 1, 2 * y + 1);
}

// Pixels' centres are at whole x and y.
template <typename Read>
__device__ float bilinear(Read read, Grid grid, float x, float y) {
    const float column = floorf(x), row = floorf(y), across = x - column, down = y - row;
    const int left = column_in(grid, (int)column), right = column_in(grid, (int)column + 1);
    const int top = clamp_index((int)row, grid.height), bottom = clamp_index((int)row + 1, grid.height);
    const float upper = read(left, top) * (1 - across) + read(right, top) * across;
    const float lower = read(left, bottom) * (1 - across) + read(right, bottom) * across;
    return upper * (1 - down) + lower * down;
}

// Reads a plane of `grid` as if it were twice as wide and as high.
template <typename Read>
__device__ auto doubled(Read read, Grid grid) {
    return [=](int x, int y) { return bilinear(read, grid, x * 0.5f - 0.25f, y * 0.5f - 0.25f); };
}

// Reads a plane of `grid` as if an area filter had made it `smaller`.
template <typename Read>
__device__ auto reduced(Read read, Grid grid, Grid smaller) {
    const float across = (float)grid.width / smaller.width, down = (float)grid.height / smaller.height;
    return [=](int x, int y) {
        const float left = x * across, right = fminf(left + across, grid.width);
        const float top = y * down, bottom = fminf(top + down, grid.height);
        float sum = 0;
        for (int row = (int)top; row < bottom; row++) {
            const float tall = fminf(row + 1, bottom) - fmaxf(row, top);
            for (int column = (int)left; column < right; column++) {
                sum += tall * (fminf(column + 1, right) - fmaxf(column, left)) * read(column, row);
            }
        }
        return sum / ((right - left) * (bottom - top));
    };
}
