// From what the networks give to what the renderer takes. The twin is viewer/inference/pack.py.

// A thread's pixel in a whole panorama as high as the chart, and where the chart has it.
struct Spot {
    int pixel;
    bool is_spare;
    Grid chart;
    float x, y;
};

__device__ Spot spot_on(Grid chart, const float* places) {
    const int pixel = thread_index(), pixels = 2 * chart.height * chart.height;
    if (pixel >= pixels) return {pixel, true, chart, 0, 0};
    return {pixel, false, chart, places[pixel], places[pixels + pixel]};
}

template <typename Read>
__device__ float value_at(Spot spot, Read read) {
    return bilinear(read, spot.chart, spot.x, spot.y);
}

__device__ Grid half_of(Grid grid) { return {grid.width / 2, grid.height / 2, 0}; }

// A network may overshoot.
__device__ auto share_of(const float* planes, Grid grid, int index) {
    const auto read = plane_of(planes, grid, index);
    return [=](int column, int row) { return saturated(read(column, row)); };
}

template <typename Read>
__device__ void write_depth(Word* codes, Spot spot, int surface, Read inverse_depth) {
    const auto code = [=](int x, int y) { return clamp(inverse_depth(x, y) * DEPTH_CODES, 0, 65535); };
    codes[2 * spot.pixel + surface] = (Word)rintf(value_at(spot, code));
}

template <typename Matte, typename Hidden, typename Blend>
__device__ void write_shares(Byte* shares, Spot spot, Matte matte, Hidden hidden, Blend blend) {
    Byte* own = shares + 4 * spot.pixel;
    own[MATTE] = to_byte(value_at(spot, matte));
    own[HIDDEN] = to_byte(value_at(spot, hidden));
    own[BLEND] = own[3] = to_byte(value_at(spot, blend));
}

// From depths (2, chart) to codes (pixels, 2).
extern "C" __global__ void pack_depths(const float* depths, Grid chart, const float* places, Word* codes) {
    const Spot spot = spot_on(chart, places);
    if (spot.is_spare) return;
    for (int surface = 0; surface < 2; surface++) {
        write_depth(codes, spot, surface, plane_of(depths, chart, surface));
    }
}

// From the matte (chart) and sight (2, half the chart) to shares (pixels, 4).
extern "C" __global__ void pack_shares(
    const float* matte, const float* sight, Grid chart, const float* places, Byte* shares
) {
    const Spot spot = spot_on(chart, places);
    if (spot.is_spare) return;
    const Grid half = half_of(chart);
    const auto hidden = doubled(share_of(sight, half, 0), half);
    const auto blend = doubled(share_of(sight, half, 1), half);
    write_shares(shares, spot, share_of(matte, chart, 0), hidden, blend);
}

// From planes (3 or 4 channels, chart) to bytes (pixels, 4): CUDA cannot write a texture of three channels.
// A grain's offset across is in the chart's columns, which `zoom` makes finer than the panorama's.
extern "C" __global__ void pack_picture(
    const float* planes, int channels, float zoom, Grid chart, const float* places, Byte* bytes
) {
    const Spot spot = spot_on(chart, places);
    if (spot.is_spare) return;
    const float none = 128 / 255.0f;
    // Only a grain has four channels, and an offset between two patches' would be neither's.
    const Spot at = channels == 4 ? Spot{spot.pixel, false, chart, rintf(spot.x), rintf(spot.y)} : spot;
    for (int part = 0; part < 4; part++) {
        const float value = value_at(at, share_of(planes, chart, clamp_index(part, channels)));
        bytes[4 * spot.pixel + part] = to_byte(part == ACROSS ? none + (value - none) / zoom : value);
    }
}

// Models of format 1 give surfaces (5, chart): two places among the layers, then the three shares.

// In 1/m, from one layer to the next.
__device__ float layer_step(int layers) { return (1 / NEAR - 1 / FAR) / (layers > 1 ? layers - 1 : 1); }

// Reads a surface's 1/distance, at half the size.
__device__ auto placed_depth(const float* surfaces, Grid chart, int surface) {
    const auto read = plane_of(surfaces, chart, surface);
    return [=](int x, int y) {
        const float place = sum_of_four(read, x, y) / 4;
        return clamp(1 / NEAR - layer_step(LAYERS) * place, 1 / FAR, NEAREST);
    };
}

extern "C" __global__ void pack_placed_depths(
    const float* surfaces, Grid half, const float* places, Word* codes
) {
    const Spot spot = spot_on(half, places);
    if (spot.is_spare) return;
    const Grid chart{2 * half.width, 2 * half.height, 0};
    for (int surface = 0; surface < 2; surface++) {
        write_depth(codes, spot, surface, placed_depth(surfaces, chart, surface));
    }
}

extern "C" __global__ void pack_placed_shares(
    const float* surfaces, Grid chart, const float* places, Byte* shares
) {
    const Spot spot = spot_on(chart, places);
    if (spot.is_spare) return;
    // They learned to hide only what lies behind the front's shell.
    const auto front = placed_depth(surfaces, chart, FRONT), back = placed_depth(surfaces, chart, BACK);
    const auto is_behind = [=](int column, int row) {
        return saturated((front(column, row) - back(column, row)) / layer_step(LAYERS) - (SHELL - 1));
    };
    const auto behind = doubled(is_behind, half_of(chart));
    const auto unseen = share_of(surfaces, chart, 2 + HIDDEN);
    const auto hidden = [=](int column, int row) { return unseen(column, row) * behind(column, row); };
    const auto matte = share_of(surfaces, chart, 2 + MATTE), blend = share_of(surfaces, chart, 2 + BLEND);
    write_shares(shares, spot, matte, hidden, blend);
}

// Other models give layers, as whole panoramas.

// Shares as bytes, which are all 255 from `opaque_from` on.
extern "C" __global__ void pack_layers(const float* shares, Byte* bytes, int count, int opaque_from) {
    const int index = thread_index();
    if (index < count) bytes[index] = index < opaque_from ? to_byte(shares[index]) : 255;
}

// From rgb (3, pixels) to rgba (pixels, 4).
extern "C" __global__ void pack_colour(const float* rgb, Byte* rgba, int pixels) {
    const int pixel = thread_index();
    if (pixel >= pixels) return;
    for (int part = 0; part < 3; part++) rgba[4 * pixel + part] = to_byte(rgb[part * pixels + pixel]);
    rgba[4 * pixel + 3] = 255;
}
