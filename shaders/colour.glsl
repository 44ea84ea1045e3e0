// The twin of viewer/msi/colour.py. `transfer` and `wide_gamut` are constants, so SDR pays for no curve.

const vec3 LUMA_WEIGHTS = vec3(0.299, 0.587, 0.114);
const int SDR = 0, PQ = 1, HLG = 2;
const float HDR_WHITE = 203.0;
const float KNEE = 0.5;
const mat3 BT2020_TO_BT709 = mat3(
    1.6605, -0.1246, -0.0182,
    -0.5876, 1.1329, -0.1006,
    -0.0728, -0.0083, 1.1187);

// pow() is undefined at zero on some drivers.
vec3 power(vec3 base, float exponent) {
    return pow(max(base, 1e-20), vec3(exponent));
}

vec3 linear_light(vec3 signal, int transfer) {
    if (transfer == PQ) {
        vec3 root = power(signal, 1.0 / 78.84375);
        vec3 ratio = max(root - 0.8359375, 0.0) / (18.8515625 - 18.6875 * root);
        return power(ratio, 1.0 / 0.1593017578125) * (10000.0 / HDR_WHITE);
    }
    if (transfer == HLG) {
        vec3 bright = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
        vec3 scene = mix(bright, signal * signal / 3.0, step(signal, vec3(0.5)));
        float luminance = dot(scene, vec3(0.2627, 0.6780, 0.0593));
        return scene * power(vec3(luminance), 0.2) * (1000.0 / HDR_WHITE);
    }
    return power(signal, 2.2);
}

vec3 tone_map(vec3 light) {
    float peak = max(max(light.r, light.g), max(light.b, KNEE));
    float over = (peak - KNEE) / (1.0 - KNEE);
    return light * (KNEE + (1.0 - KNEE) * over / (1.0 + over)) / peak;
}

// From the source's own R'G'B'.
vec3 to_display(vec3 signal, int transfer, bool wide_gamut) {
    signal = clamp(signal, 0.0, 1.0);
    if (transfer == SDR && !wide_gamut) return signal;
    vec3 light = linear_light(signal, transfer);
    if (wide_gamut) light = max(BT2020_TO_BT709 * light, 0.0);
    if (transfer != SDR) light = tone_map(light);
    return power(min(light, 1.0), 1.0 / 2.2);
}
