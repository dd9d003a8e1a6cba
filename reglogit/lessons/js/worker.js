// Keeps the sampling and the quadrature off the page's main thread. The first message holds the data.
import { Engine } from "./engine.js";

self.onmessage = (first) => {
  const engine = new Engine(first.data);
  self.onmessage = ({ data }) => postMessage(engine.answer(data));
};
