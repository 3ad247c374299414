"""Members of every form that the module tells apart."""
import hashlib
import uuid


def digest(number):
    return hashlib.sha512(b"%d" % number).hexdigest()


FORMS = [str, lambda n: str(-1 - n), lambda n: str(uuid.UUID(digest(n)[:32])),
         lambda n: str(uuid.UUID(digest(n)[:32])).upper(), lambda n: digest(n)[:16 + 2 * (n % 57)],
         lambda n: digest(n)[:40].upper(), lambda n: f"user-{n}@" + "x" * (n % 50)]

# Each is nearly of a form, or at its edge.
AWKWARD = ["", "0", "-0", "00", "07", "+7", "7", "7 ", "-", "--7", "32767", "32768", str(2**63),
           str(2**64 - 1), str(2**64), str(-2**64 + 1), str(-2**64), "0" * 16, "1" * 22, "aB" * 8,
           "ab" * 7, "ab" * 8 + "c", "ab" * 65, "0" * 8 + "-0000" * 3 + "-" + "0" * 12,
           "a" * 8 + "-aaaa" * 3 + "-" + "A" * 12, "a" * 8 + "-aaaa" * 3 + "a" * 13, "a" * 36,
           "g" * 8 + "-aaaa" * 3 + "-" + "a" * 12, "\0", "é", "a]", "a-", "\\", "*", "y" * 300]
