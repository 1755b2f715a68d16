// Playing the sound, and spikes as the clicks that a recording booth's loudspeaker makes.

const AUDIO_RATE = 44100;
const CLICK = Float32Array.from({ length: 40 }, (_, index) => Math.sin(index * 0.35) * Math.exp(-index / 9));

// The visible span at the chosen speed. Slowing it lowers the sound, but leaves each click as it is.
function mix(lesson, view, hear, speed) {
  const [from, to] = view.span;
  const perMs = AUDIO_RATE / 1000 / speed;
  const clicks = new Float32Array(Math.ceil((to - from) * perMs) + CLICK.length);
  const all = view.population.times;
  const times = hear.includes("cell") ? spikesOf(view.population, view.unit) : hear.includes("population") ? all : [];
  for (const time of times.slice(firstFrom(times, from), firstFrom(times, to))) {
    const start = Math.floor((time - from) * perMs);
    for (let index = 0; index < CLICK.length; index++) clicks[start + index] += CLICK[index];
  }
  const loudest = clicks.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 1);
  const volume = hear === "sound" ? 0.7 : hear.includes("sound") ? 0.3 : 0;
  return clicks.map((click, index) => {
    const place = ((from + index / perMs) * lesson.rate) / 1000;
    const [before, after] = [lesson.samples[Math.floor(place)] ?? 0, lesson.samples[Math.floor(place) + 1] ?? 0];
    return volume * (before + (after - before) * (place % 1)) + (0.6 * click) / loudest;
  });
}

class Player {
  // `onTime` is called for each frame with the seconds played, and with null at the end.
  constructor(onTime) {
    this.onTime = onTime;
    this.source = null;
  }

  play(samples) {
    this.stop();
    this.context ??= new AudioContext();
    this.context.resume();
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: AUDIO_RATE });
    buffer.copyToChannel(samples, 0);
    const source = (this.source = new AudioBufferSourceNode(this.context, { buffer }));
    source.connect(this.context.destination);
    source.onended = () => this.source === source && this.stop();
    source.start();
    const started = this.context.currentTime;
    const follow = () => {
      if (this.source !== source) return;
      this.onTime(this.context.currentTime - started);
      requestAnimationFrame(follow);
    };
    follow();
  }

  stop() {
    this.source?.stop();
    this.source = null;
    this.onTime(null);
  }
}
