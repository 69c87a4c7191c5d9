const RIDGES = 5;

/** An opaque pixel, as its four bytes lie in memory. */
function colour(hue: number, saturation: number, lightness: number): number {
  const reach = saturation * Math.min(lightness, 1 - lightness);
  const channel = (offset: number): number => {
    const wave = Math.cos(((hue - offset) * Math.PI) / 180);
    return 255 * (lightness + reach * Math.max(-1, Math.min(1, 1.4 * wave)));
  };
  return new Uint32Array(Uint8Array.of(channel(0), channel(120), channel(240), 255).buffer)[0]!;
}

/** RGBA pixels of hills under a sun. Shape and colours follow from `seed`. */
export function paintLandscape(width: number, height: number, seed: number): Buffer {
  let draws = 0;
  const random = (): number => Math.abs(Math.sin((seed + 1) * 91.7 + ++draws * 37.3) * 9973) % 1;
  const hue = 150 + ((seed * 83.1) % 230);
  const pixels = new Uint32Array(width * height);

  const sun = { x: width * (0.15 + 0.7 * random()), y: height * (0.2 + 0.22 * random()) };
  const radius = height * (0.06 + 0.08 * random());
  const sunlight = colour(48, 1, 0.93);
  for (let y = 0; y < height; y++) {
    const glow = Math.min(1, y / (0.6 * height));
    pixels.fill(colour(hue + glow * (400 - hue) * 0.7, 0.75, 0.62 + 0.24 * glow), y * width, (y + 1) * width);
    const half = Math.sqrt(radius ** 2 - (y - sun.y) ** 2);
    if (half > 0) pixels.fill(sunlight, y * width + sun.x - half, y * width + sun.x + half);
  }

  const jagged = random() < 0.5;
  const ground = new Int32Array(width).fill(height);
  // Nearest first, so that no pixel is painted twice.
  for (let ridge = RIDGES - 1; ridge >= 0; ridge--) {
    const shade = colour(hue + 8 * (RIDGES - ridge), 0.38, 0.68 - 0.13 * ridge);
    const waves = [1, 2.3, 5.1, 11.7].map((pace) => ({
      pace: pace * (3 + 3 * random()),
      shift: 7 * random(),
    }));
    for (let x = 0; x < width; x++) {
      let level = 0.47 + 0.1 * ridge;
      for (const { pace, shift } of waves) {
        const wave = Math.sin((pace * x) / width + shift);
        level += ((jagged ? Math.asin(wave) : wave) * 0.22) / pace;
      }
      const top = Math.max(0, Math.round(level * height));
      for (let y = top; y < ground[x]!; y++) pixels[y * width + x] = shade;
      ground[x] = Math.min(ground[x]!, top);
    }
  }
  return Buffer.from(pixels.buffer);
}
