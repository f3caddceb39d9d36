"""A line for meter readings, which prints each as account,reading. See docs/calls.md.

With no telephone: oido try examples/meter.py
"""

from oido.clients import HeldCall, answer_calls


def number(call: HeldCall, question: str, rule: str) -> str | None:
    """Return a number that the caller has confirmed, or None after three tries."""
    for _ in range(3):
        heard = call.ask(question, grammar=f"( $oido.{rule} )")
        if heard and heard.accepted:
            digits = " ".join(heard.slots[rule]).replace(".", "point").replace("-", "minus")
            check = f"I heard {digits}. If that is right, say yes or press one."
            reply = call.ask(check, grammar="( $oido.yes_no )")
            if reply and reply.accepted and reply.slots["yes_no"]:
                return str(heard.slots[rule])
        call.say("Sorry.")
    return None


def line(call: HeldCall) -> None:
    account = number(call, "Say or key your account number.", "digit_string")
    reading = account and number(call, "And the reading? Star is the decimal point.", "decimal")
    if reading:
        print(f"{account},{reading}\n", end="", flush=True)  # one write, for calls overlap
        call.say("Thank you. Goodbye.")
        call.hang_up()
    else:
        call.say("I will put you through to somebody.")
        call.to_operator()


if __name__ == "__main__":
    answer_calls(line)
