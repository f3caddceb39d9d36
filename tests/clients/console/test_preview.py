"""What a file would do to the list, worked out without a daemon."""

from pathlib import Path

from oido.clients.console.link import Setup
from oido.clients.console.staff.export import as_csv
from oido.clients.console.staff.listing import Listing
from oido.clients.console.staff.preview import Offer, Plan
from oido.directory.lists.source import ListSource
from oido.office import Office

LIST = """Title,First name,Last name,Phone,Office phone,Secretary,Mobile,Status,Nickname
Dr.,Ana María,García,204,504,Al Ford,+1 555 010 0123,active,"Nita, Anita"
,Al,Ford,1290,590,,,active,
,Bo,Day,311,511,,,inactive,
"""


def listing_of(model, content, **columns):
    source = ListSource(Path("staff.csv"), content.encode())
    return Listing(source, Office(), Setup(columns=columns), model)


def test_a_column_flag_does_not_lock_out_other_lists(english):
    old = listing_of(english, LIST, extension="Office phone")
    source = Plan(
        old, Offer(b"Job title,Holder,Ext\nChief Clerk,Al Ford,7\nBoss,Bo Day,8\n")
    ).source
    assert [person.extension for person in source.parse(old.setup.columns).people] == ["7", "8"]
    chosen = Offer(source.content, columns={"name": "2"})
    assert Plan(old, chosen).preview()["sample"][0]["name"] == "Al Ford"
    again = Plan(Listing(source, Office(), old.setup, english), Offer(LIST.encode())).preview()
    assert (again["chosen"], again["sample"][0]["extension"]) == ({"extension": "5"}, "504")


def test_the_download_reads_back_as_the_same_people(english):
    staff = listing_of(english, LIST, extension="Phone").staff
    again = ListSource(staff.path, as_csv(staff)).parse()
    assert (again.people, again.hidden) == (staff.people, staff.hidden)
    assert staff.people[0].mobile and staff.people[0].titles and staff.hidden
