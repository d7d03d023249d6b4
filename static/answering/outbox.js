// Holds each choice, in the browser's storage where it has any, until the server has answered for it.
// A choice is { instrument, wording, asked, item, code, replaces, at }; see surveys/answering/autosave.py.
// Its code is any answer as surveys/answering/spelling.py spells it, and only an own form's has `asked`.
// On a device that was handed over it also has `via`, to which static/staff/handed-back.js sends it.
class Outbox {
  // `on` has answered(choice, reply), which is told each reply, and connection(isUp).
  constructor(name, url, on) {
    this.prefix = `qolect:${name}:`;
    this.url = url;
    this.on = on;
    this.waiting = new Map();
    this.failures = 0;
    this.heardAt = Date.now();
    this.store((storage) => {
      for (const key of Object.keys(storage)) {
        if (key.startsWith(this.prefix)) this.waiting.set(key, JSON.parse(storage.getItem(key)));
      }
    });
  }

  // Where storage is blocked or full, choices last as long as the page does.
  store(use) {
    try {
      use(window.localStorage);
    } catch {}
  }

  key({ instrument, item }) {
    return `${this.prefix}${instrument}:${item}`;
  }

  // A long answer is named by a hash, as `brief` in spelling.py does, so that many fit in one request.
  brief(code) {
    if (code.length <= 32) return code;
    let state = 0x811c9dc5;
    for (const character of code.normalize("NFC").replace(/[\p{Z}\p{Cc}\p{Cf}]/gu, "")) {
      state = Math.imul(state ^ character.codePointAt(0), 0x01000193);
    }
    return `#${(state >>> 0).toString(16)}`;
  }

  add(choice) {
    const key = this.key(choice);
    const earlier = this.waiting.get(key);
    // The earlier choice may have arrived although its reply did not.
    const known = earlier ? [...choice.replaces, ...earlier.replaces, earlier.code] : choice.replaces;
    choice.replaces = [...new Set(known.map(this.brief))];
    // Long typing with no network makes many. The first and the last are the likeliest to have arrived.
    choice.replaces.splice(25, choice.replaces.length - 50);
    this.waiting.set(key, choice);
    this.store((storage) => storage.setItem(key, JSON.stringify(choice)));
    this.send();
  }

  async send() {
    if (this.sending) return;
    this.sending = true;
    clearTimeout(this.retry);
    try {
      // navigator.onLine can be wrong either way, so only the server's reply counts.
      if (!this.waiting.size) await this.request(location.href, { method: "HEAD" }, () => {});
      while (this.waiting.size) await this.sendOne(...this.waiting.entries().next().value);
      this.failures = 0;
      this.heardAt = Date.now();
    } catch {
      this.failures += 1;
      this.retry = setTimeout(() => this.send(), Math.min(1000 * this.failures, 10000));
    }
    this.sending = false;
    this.on.connection(!this.failures);
  }

  async sendOne(key, choice) {
    const { instrument, wording, asked = "", item, code } = choice;
    const body = new URLSearchParams({ instrument, wording, asked, item, code });
    for (const known of choice.replaces) body.append("replaces", known);
    const reply = await this.request(this.url, { method: "POST", body }, (response) => response.json());
    // Anything else is not from us: a proxy, say, or a network's sign-in page.
    if (!("stored" in reply || "message" in reply)) throw new Error("unexpected reply");
    if (this.waiting.get(key) !== choice) return;
    this.waiting.delete(key);
    if (!reply.keep) this.forget(choice);
    this.on.answered(choice, reply);
  }

  forget(choice) {
    const key = this.key(choice);
    this.store((storage) => {
      // Another tab may have put a later choice in its place.
      if (JSON.parse(storage.getItem(key))?.at === choice.at) storage.removeItem(key);
    });
  }

  async request(url, options, read) {
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), 10000);
    try {
      const response = await fetch(url, { ...options, signal: patience.signal });
      if (response.status >= 500) throw new Error("server unavailable");
      return await read(response);
    } finally {
      clearTimeout(timer);
    }
  }
}
