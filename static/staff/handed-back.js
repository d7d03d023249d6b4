// Staff are signed in, so any hand-over of this device has ended. See static/answering/hand-over.js.
new BroadcastChannel("qolect:handed-back").postMessage("");

// The outbox in static/answering/outbox.js may hold choices that their ended address can no longer take.
function unsentChoices() {
  try {
    const kept = Object.entries(localStorage).filter(([key]) => key.startsWith("qolect:"));
    return kept.filter(([, text]) => JSON.parse(text).via);
  } catch {
    return []; // Storage is blocked, so it holds none.
  }
}

for (const [key, text] of unsentChoices()) {
  const { via, instrument, wording, asked = "", item, code, replaces } = JSON.parse(text);
  const body = new URLSearchParams({ instrument, wording, asked, item, code });
  for (const known of replaces) body.append("replaces", known);
  body.append("csrfmiddlewaretoken", document.querySelector("[name=csrfmiddlewaretoken]").value);
  try {
    const reply = await (await fetch(via, { method: "POST", body })).json();
    const isSettled = ("stored" in reply || "message" in reply) && !reply.keep;
    if (isSettled && localStorage.getItem(key) === text) localStorage.removeItem(key);
  } catch {
    // The choice waits for the network, or for somebody who may enter this participant's data.
  }
}
