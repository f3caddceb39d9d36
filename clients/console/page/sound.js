// The browser's microphone and loudspeaker.

import { faultOf, send } from "./api.js";

const SILENCE_HZ = 8000;
const JITTER_S = 0.15;

const streams = {}; // by rate
let loudspeaker, playing;

export async function play(path, query) {
  loudspeaker ??= new AudioContext();
  const wav = await (await send("GET", path, query)).arrayBuffer();
  const buffer = await loudspeaker.decodeAudioData(wav);
  playing?.stop();
  playing = new AudioBufferSourceNode(loudspeaker, { buffer });
  playing.connect(loudspeaker.destination);
  playing.start();
}

/** Plays pieces of 16-bit audio one after another, as they come. */
export function openStream() {
  let [context, dueS] = [null, 0];
  return {
    play(bytes, rate) {
      // At the voice's own rate, or each piece would be resampled alone and the joins would click.
      context = streams[rate] ??= new AudioContext({ sampleRate: rate });
      context.resume();
      const samples = Float32Array.from(new Int16Array(bytes), (sample) => sample / 32768);
      const buffer = context.createBuffer(1, samples.length, rate);
      buffer.copyToChannel(samples, 0);
      const source = new AudioBufferSourceNode(context, { buffer });
      source.connect(context.destination);
      if (dueS < context.currentTime) dueS = context.currentTime + JITTER_S;
      source.start(dueS);
      dueS += buffer.duration;
    },
    stop() {
      if (context) delete streams[context.sampleRate];
      if (context && context.state !== "closed") context.close();
    },
  };
}

/** Calls `take` with each tenth of a second as 16-bit samples, and its level from 0 to 1. */
export async function openMicrophone(take, isCall = false) {
  if (!navigator.mediaDevices) throw faultOf({ code: "insecure" });
  // The recogniser has learnt real noise, and not what these filters leave of it.
  // In a call the browser takes out the attendant's echo, as a speakerphone would.
  const audio = { echoCancellation: isCall, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices
    .getUserMedia({ audio })
    .catch(() => Promise.reject(faultOf({ code: "no_microphone" })));
  const context = new AudioContext();
  await context.audioWorklet.addModule("/page/capture.js");
  const capture = new AudioWorkletNode(context, "capture", { numberOfOutputs: 0 });
  capture.port.onmessage = ({ data }) => take(data.samples, levelOf(10 * Math.log10(data.power)));
  context.createMediaStreamSource(stream).connect(capture);
  return {
    rate: context.sampleRate,
    close() {
      capture.port.onmessage = null;
      for (const track of stream.getTracks()) track.stop();
      if (context.state !== "closed") context.close();
    },
  };
}

/** Stands in for a microphone where there is none. */
export function openSilence(take) {
  const timer = setInterval(take, 100, new Int16Array(SILENCE_HZ / 10), 0);
  return { rate: SILENCE_HZ, close: () => clearInterval(timer) };
}

export const levelOf = (decibels) => Math.min(1, Math.max(0, 1 + decibels / 70));

const RESPELLINGS = Object.fromEntries(
  Object.entries({
    en: "AA=ah AE=a AH=uh AO=aw AW=ow AY=eye EH=e ER=ur EY=ay IH=i IY=ee OW=oh OY=oy UH=uu UW=oo HH=h JH=j",
    es: "c=ch h=ñ H=ll x=j @=rr j=i w=u",
  }).map(([code, pairs]) => [code, new Map(pairs.split(" ").map((pair) => pair.split("=")))]),
);

/** A model's phones, as somebody who has never met them can read them. */
export function readable(phones, language) {
  const spell = (phone) => RESPELLINGS[language]?.get(phone) ?? phone.toLowerCase();
  return phones.split(" ").map(spell).join("·");
}
