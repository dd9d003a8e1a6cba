// Asks for a live region's next frame, some time after the last one has arrived.
const REPEAT = 3000; // ms after which to repeat a request that has had no answer

/**
 * @param {{data: {seconds: number | null}, parentElement: HTMLElement & {timer?: ReturnType<typeof setTimeout>},
 *   setTriggerValue: (name: string, value: number) => void}} component
 */
export default function ({ data, parentElement, setTriggerValue }) {
  /** @param {number} delay */
  function ask(delay) {
    parentElement.timer = setTimeout(() => {
      if (!parentElement.isConnected) return;
      ask(Math.max(2 * delay, REPEAT));
      setTriggerValue("more", Date.now());
    }, delay);
  }
  clearTimeout(parentElement.timer);
  if (data.seconds !== null) ask(1000 * data.seconds);
}
