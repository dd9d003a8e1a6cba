// Shows a paper's table, and copies it with its formatting. Python has escaped every text in it.

/** @param {{data: {html: string, text: string}, parentElement: HTMLElement}} component */
export default function ({ data, parentElement }) {
  const [button, table] = /** @type {HTMLElement[]} */ ([...parentElement.querySelectorAll("button, .table")]);
  table.innerHTML = data.html;
  button.textContent = "Copy for Word or Excel";
  button.onclick = () => {
    /** @param {ClipboardEvent} event */
    function fill(event) {
      event.clipboardData?.setData("text/html", `<meta charset="utf-8">${data.html}`);
      event.clipboardData?.setData("text/plain", data.text);
      event.preventDefault();
      event.stopImmediatePropagation();
    }
    // Unlike navigator.clipboard, this also works where the app is served without HTTPS.
    document.addEventListener("copy", fill, true);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", fill, true);
    button.textContent = copied ? "Copied. Now paste it." : "Select the table, and press Ctrl-C.";
  };
}
