import asyncio
import email.policy
from collections import Counter

from aiosmtpd.controller import Controller

from tests.servers import HOST, PATIENCE, free_port


class MailServer:
    """A real SMTP server on loopback, which a test can stop, stall or have refuse people."""

    def __init__(self):
        self.port = free_port()
        self.received = []
        # By address: the reply to RCPT, and the reply to DATA.
        self.refusals, self.rejections = {}, {}
        # While set, messages are kept but their senders hear nothing.
        self.stalling = False
        # A message is kept, and then confirmed after this many seconds with this reply.
        self.delay, self.confirmation = 0, "250 OK"
        self._controller = None

    def start(self):
        self._controller = Controller(
            self, hostname=HOST, port=self.port, server_hostname="localhost", ready_timeout=PATIENCE
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stalling = False
        self.stop()

    def copies(self):
        return Counter(str(mail["To"]) for mail in list(self.received))

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return _say(server, self.refusals[address])
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if reply := self.rejections.get(envelope.rcpt_tos[0]):
            return _say(server, reply)
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        while self.stalling:
            await asyncio.sleep(0.02)
        await asyncio.sleep(self.delay)
        return _say(server, self.confirmation)


def _say(server, reply):
    if reply == "hang up":
        server.transport.close()
    return reply
