const STEPS = 80;

/** Fills RGBA pixels with a fractal whose shape and colours follow from `seed`. */
export function paintJuliaSet(pixels: Buffer, width: number, height: number, seed: number): void {
  // Constants just outside the Mandelbrot set's main cardioid give the most intricate sets.
  const angle = 0.6 + ((seed * 2.39996) % 5.1);
  const cx = 0.52 * Math.cos(angle) - 0.26 * Math.cos(2 * angle);
  const cy = 0.52 * Math.sin(angle) - 0.26 * Math.sin(2 * angle);
  const scale = 3 / Math.max(width, height);

  for (let pixel = 0; pixel < width * height; pixel++) {
    let x = ((pixel % width) - width / 2) * scale;
    let y = (Math.floor(pixel / width) - height / 2) * scale;
    let step = 0;
    for (; step < STEPS && x * x + y * y < 64; step++) {
      const nextX = x * x - y * y + cx;
      y = 2 * x * y + cy;
      x = nextX;
    }
    const depth = step === STEPS ? 0 : Math.sqrt(Math.max(0, step + 3 - Math.log2(Math.log(x * x + y * y))));
    const light = 127 * Math.min(1, depth / 4);
    for (let channel = 0; channel < 3; channel++) {
      pixels[pixel * 4 + channel] = light * (1 + Math.cos(depth + seed + channel * 0.9));
    }
    pixels[pixel * 4 + 3] = 255;
  }
}
