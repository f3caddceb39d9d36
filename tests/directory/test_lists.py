"""Staff lists as products export them and as offices type them."""

import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from support import STAFF, assert_one_message, oido

from oido import GrammarError
from oido.directory.lists.staff import read_staff
from oido.directory.lists.telephone import read_number

CLEAN = [("inés roy", "410"), ("tom hill", "0522")]
EXPORTS = {
    "outlook": "Title,First Name,Middle Name,Last Name,Suffix,Company,Assistant's Phone,"
    "Business Fax,Business Phone,Business Phone 2,Company Main Phone,Home Phone,Notes,Priority\n"
    'Ms.,Inés,,Roy,,Acme,,555-0199,(212) 555-0100 x 410,,555-0100,555-0111,"a, b\nc, 7",Normal\n'
    ",Tom,J.,Hill,,Acme,,,,0522,555-0100,,,Normal",
    "outlook in Spanish": "Tratamiento,Nombre,Segundo nombre,Apellidos,Organización,"
    "Fax del trabajo,Teléfono del trabajo,Teléfono del trabajo 2,Particular,Teléfono móvil\n"
    ",Inés,,Roy,Acme,912000001,912 345 678 ext. 410,,913000000,600111222\n,Tom,,Hill,,,0522,,,",
    "google": "First Name,Last Name,Phone 1 - Label,Phone 1 - Value,Phone 2 - Label,"
    "Phone 2 - Value\nInés,Roy,Work Fax,411,* Work,+1 212 555 0100 ::: 410\nTom,Hill,,0522,Home,9",
    "google, older": "Name,Given Name,Family Name,Phone 1 - Type,Phone 1 - Value\n"
    "Inés Roy,Inés,Roy,Work,410\nTom Hill,,,Main,0522",
    "workspace": "First Name [Required],Last Name [Required],Recovery Phone [MUST BE IN THE E.164"
    " FORMAT],Work Phone,Home Phone,Employee ID,Cost Center\n"
    "Inés,Roy,+12125550111,410,,77,300\nTom,Hill,,0522,5,78,300",
    "entra": "id,displayName,surname,givenName,postalCode,telephoneNumber,extensionAttribute1\n"
    'a1,"Roy, Inés",Roy,Inés,10001,410,7\na2,Tom Hill,,,10001,0522,8',
    "3cx": "Number,FirstName,LastName,MobileNumber,AuthID,OutboundCallerID,DID,VMPIN\n"
    "410,Inés,Roy,5550111,410,5550100,5550410,1234\n0522,Tom,Hill,,522,5550100,,4321",
    "freepbx": "extension,password,name,voicemail,ringtimer,outboundcid,id,dial,user,description\n"
    "410,,Inés Roy,default,0,5550100,410,PJSIP/410,410,x\n0522,,Tom Hill,novm,0,,522,,522,y",
    "fusionpbx": "extension,number_alias,password,effective_caller_id_name,directory_first_name,"
    "directory_last_name,directory_exten_visible,call_timeout\n"
    "410,,p1,Support,Inés,Roy,false,30\nthill,0522,p2,Tom Hill,,,true,30",
    "wazo": "firstname,lastname,mobile_phone_number,exten,incall_exten,voicemail_number\n"
    "Inés,Roy,5550111,410,5550410,1\nTom,Hill,,0522,,2",
    "no header": "Phone list 2026\nInés Roy,Sales,410\nTom Hill,Sales,0522",
    "no header, numbered": "1,Inés,Roy,410\n2,Tom,Hill,0522",
    "unknown header": "Abteilung,Mitarbeiter,Durchwahl\nEin,Inés Roy,410\nEin,Tom Hill,0522",
    "side by side": "Name,Ext,,Name,Ext\nInés Roy,410,,Tom Hill,0522",
    "side by side, numbered": "Floor,Name 1,Ext 1,Name 2,Ext 2\n3,Inés Roy,410,Tom Hill,0522",
    "no separator": "Phones\nInés Roy - 410\nTom Hill ..... 0522\nEd Ford 555 0100",
    "one below another": "Name,Ext\nInés Roy,410\n\nExt,Room,Name\n0522,12,Tom Hill",
    "one main number": "Name,Phone,Desk\nInés Roy,555-0100,410\nTom Hill,555-0100,0522",
    "direct and short": "No.,Name,Direct line,Phone\n1,Inés Roy,555-0141,410\n2,Tom Hill,,0522",
}
BOOKS = {
    "vcard": "BEGIN:VCARD\nVERSION:2.1\nN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Roy;In=C3=\n=A9s"
    "\nTEL;WORK;FAX:411\nTEL;WORK;VOICE:410\nPHOTO;ENCODING=BASE64:AAAA\nBBBB\n\nEND:VCARD\n"
    "BEGIN:VCARD\nVERSION:3.0\nFN:Hill\\, T\n om\nTEL;type=CELL;type=pref:555-0111\n"
    "item1.TEL:0522\nitem1.X-ABLabel:Extension\nEND:VCARD\n",
    "vcard 4": 'BEGIN:VCARD\nFN:Inés Roy\nTEL;VALUE=uri;TYPE="work,voice":tel:+1-555-0100;ext=410'
    "\nEND:VCARD\nBEGIN:VCARD\nORG:Tom Hill;\nTEL:9\nTEL;PREF=1:0522\nEND:VCARD",
    "vcard with pauses": "BEGIN:VCARD\nFN:Inés Roy\nTEL:+1 555 0100,410 \nEND:VCARD\n"
    "BEGIN:VCARD\nFN:Tom Hill\nTEL:555-0100\\,\\,\\,0522\nEND:VCARD",
    "vcard with waits": "BEGIN:VCARD\nFN:Inés Roy\nTEL:+15550100\\;410\nEND:VCARD\n"
    "BEGIN:VCARD\nFN:Tom Hill\nTEL:555-0100pp0522#\nEND:VCARD",
    "voicemail": "[general]\nformat=wav\naliasescontext=more\n[zonemessages]\nutc=UTC|'x' Q\n"
    "[unused](!)\n7 => 1,Al Ford\n[more]\n9@a => 410@b\n;-- 8 => 1,Ed Ford\n6 => 1,Ed --;\n"
    "[office]\n410 => -1234,Inés Roy,ir@a.example,,tz=utc|attach=yes ; upstairs\n0522=,Tom Hill",
    "ldif": "# extended LDIF\n\ndn: cn=all,dc=a\ncn: all\n\ndn: CN=Roy\\, Inés,DC=a\n"
    "changetype: add\ncn: iroy\ndisplayName: Inés\n  Roy\nsn: Roy\ntelephoneNumber: +1 555 0100\n"
    "ipPhone: 410\n\ndn: uid=th,dc=a\ncn: Tom Hill\ncn: Thomas Hill\nuidNumber: 1001\n"
    "telephoneNumber: 0522\nfacsimileTelephoneNumber: 9\n\n"
    "# search result\nsearch: 2\nresult: 0 Success\n",
    "yealink": '<?xml version="1.0" encoding="UTF-8"?><AcmeIPPhoneDirectory><Title>R&D</Title>'
    "<DirectoryEntry><Name>Inés Roy</Name><Telephone>410</Telephone><Telephone>9</Telephone>"
    '</DirectoryEntry><DirectoryEntry><Name>Tom Hill</Name><Telephone label="Mobile">8</Telephone>'
    '<Telephone label="Office">0522</Telephone></DirectoryEntry></AcmeIPPhoneDirectory>',
    "yealink, in menus": '<YealinkIPPhoneBook><Menu Name="All"><Unit Name="Inés Roy" Phone1="410"'
    ' Phone2="9"/><Unit Name="Tom Hill" Phone1="0522" Phone2=""/></Menu></YealinkIPPhoneBook>',
    "yealink, local": '<vp_contact><root_group><group display_name="All"/></root_group>'
    '<root_contact><contact display_name="Inés Roy" office_number="410" mobile_number="9" line="1"'
    '/><contact display_name="Tom Hill" office_number="0522"/></root_contact></vp_contact>',
    "grandstream": "<AddressBook><pbgroup><id>1</id><name>Staff</name></pbgroup><Contact><id>1</id>"
    '<FirstName>Inés</FirstName><LastName>Roy</LastName><Phone type="Home"><phonenumber>9'
    '</phonenumber></Phone><Phone type="Work"><phonenumber>410</phonenumber><accountindex>1'
    "</accountindex></Phone></Contact><Contact><FirstName>Tom Hill</FirstName><Phone>"
    "<phonenumber>0522</phonenumber></Phone></Contact></AddressBook>",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **columns):
        (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_staff(tmp_path / "list", columns)

    return read


def people(staff):
    return [(person.name.lower(), person.extension) for person in staff.people]


def savings(text):
    yield text.upper().encode("utf-8-sig")
    yield text.lower().replace("\n", "\r\n").encode("cp1252")
    yield text.replace("\n", "\r").encode("utf-16")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row[:2])
            sheet.cell(sheet.max_row, 2).number_format = [*row[2:], "General"][0]
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("name", EXPORTS)
def test_tables_however_they_are_saved(read, name):
    for separator in ",;\t":
        text = EXPORTS[name].replace(",", separator).replace(f"Roy{separator} ", "Roy, ")
        for content in savings(text):
            assert people(read(content)) == CLEAN


@pytest.mark.parametrize("name", BOOKS)
def test_address_books_however_they_are_saved(read, name):
    for content in (BOOKS[name], *savings(BOOKS[name])):
        staff = read(content)
        assert (people(staff), staff.problems) == (CLEAN, [])


@pytest.mark.parametrize(
    "header",
    [
        "Employee Name,Room,Extension No.",
        "Staff member,Floor,Ext #",
        "Contact,ID,Phone (work)",
        "Who,Fax,Tel.",
        "Name,Office,Phone Number",
        "Name (First Last),Mobile,Number",
        "Person,Home phone,Internal",
        "User,Employee No,Desk phone",
        "Department,Room No.,Line",
        "Empleado,Despacho,Nº de extensión",
        "Nombre,Móvil,Tfno.",
        "Name,Fax ext,Office ext",
        "Name,Old ext,Extension",
        "Name,Room,No.",
        "Name,#,Desk",
    ],
)
def test_headers_that_people_type(read, header):
    assert people(read(f"{header}\nInés Roy,7,410\nTom Hill,9,0522")) == CLEAN


@pytest.mark.parametrize(
    ("header", "advice", "choice"),
    [
        ("Name,Phone 1,Phone 2\n", "'Phone 1' and 'Phone 2'.*\"extension=Phone 2\"", "phone 2"),
        ("Name,Number,Phone\n", "'Number' and 'Phone'.*--column extension=Phone", "Phone"),
        ("Name,Old ext,New ext\n", "'Old ext' and 'New ext'", "New ext"),
        ("Name,Lab,Desk\n", "'Lab' and 'Desk'", "Desk"),
        ("", "column 2 and column 3.*--column extension=3", "3"),
    ],
)
def test_of_two_possible_numbers_the_user_chooses(read, header, advice, choice):
    text = f"{header}Inés Roy,7,410\nTom Hill,9,0522"
    with pytest.raises(GrammarError, match=f":1: two columns could be the extension, {advice}"):
        read(text)
    assert people(read(text, extension=choice)) == CLEAN


@pytest.mark.parametrize("heading", ["Room", "Fax", "Employee ID", "Home phone", "Room No."])
def test_other_numbers_are_never_dialled(read, heading):
    with pytest.raises(GrammarError, match="--column extension=NAME"):
        read(f"Name,{heading}\nInés Roy,410\nTom Hill,522")


@pytest.mark.parametrize(
    ("cell", "digits"),
    [
        ("+44 (0)20 7946 0958", "442079460958"),
        ("(212) 555\u20110100", "2125550100"),
        ("\u202a912 345 678\u202c", "912345678"),
        ("01.23.45.67.89", "0123456789"),
        ("'+1 555 0100, ext: 12", "12"),
        ("555-0100 (x12)", "12"),
        ("4.10E+02", "410"),
        ("\uff14\uff11\uff10", "410"),
        ("sip:410@pbx.example", "410"),
        *((f"+1 555 0100{pause}12", "12") for pause in (";", "p", " P ", "w", ";ext=", ",,;")),
        ("tel:410;phone-context=pbx.example", "410"),
        *((cell, None) for cell in ("410;411", "555-0100;555-0101", "555-0100p1p12")),
        *((cell, None) for cell in ("410-411", "4101 4102", "410, 411", "410 ::: 411", "4,101")),
        *((cell, None) for cell in ("2.12555E+09", "2026-01-05", "12345.67", "410 x2", "*97")),
        ("555-0100 x12 or x13", None),
    ],
)
def test_telephone_numbers(cell, digits):
    number = read_number(cell)
    assert (number and number.digits) == digits


def test_every_odd_row_is_skipped_and_returned(read):
    staff = read(
        "Name,Ext\nSALES\nInés Roy,410\nVACANT (was Al),411\nNew hire,TBD\n,412\nFord, Al,413\n"
        "Ed Ford,4101 5230\nLab,4102\nHall,4103\nTom Hill,0522\nTotal,9\n\nName,Fax\nInés Roy,499"
    )
    assert people(staff) == [CLEAN[0], ("lab", "4102"), ("hall", "4103"), CLEAN[1]]
    assert [problem.line for problem in staff.problems] == [2, 4, 5, 6, 7, 8, 12, 15]


def test_a_records_other_numbers_are_never_dialled(read):
    with pytest.raises(GrammarError, match="--column extension=NAME"):
        read("dn: uid=a\ncn: Al Ford\nsn: Ford\nuidNumber: 1001")


def test_numbers_that_cannot_be_read_are_not_replaced_by_mobiles(read):
    staff = read("Number,Name,Mobile\n4.1E+03,Al Ford,5550111")
    assert (staff.people, [problem.line for problem in staff.problems]) == ([], [2])


def test_an_odd_first_row_is_not_taken_for_a_header(read):
    staff = read("Al Ford,TBD\nInés Roy,410\nTom Hill,0522")
    assert (people(staff), [problem.line for problem in staff.problems]) == (CLEAN, [1])


def test_an_empty_extension_gives_way_only_to_a_number_of_ones_own(read):
    staff = read("Name,Phone,Ext,Mobile\nA,555-0100,1,\nB,555-0100,,\nC,555-0133,,\nD,,,555-0144")
    assert people(staff) == [("a", "1"), ("c", "5550133")]


def test_ditto_marks_do_not_give_one_row_the_number_of_the_next(read):
    with pytest.raises(GrammarError, match=":2: a quotation mark opens"):
        read('Name,Dept,Ext\nInés Roy,",410\nTom Hill,",522')


def test_a_deputy_by_number_or_by_name(read):
    staff = read('Name,Ext,Assistant\nInés Roy,410,"hill, tom"\nTom Hill,5,x7\nAl,6,Eva\nEd,8,-')
    assert [p.deputies.get("secretary") for p in staff.people] == ["5", "7", "", None]
    assert [(problem.line, problem.skipped) for problem in staff.problems] == [(4, False)]


def test_a_card_that_is_cut_short_is_skipped(read):
    staff = read("BEGIN:VCARD\nFN:Al\nTEL:1\nEND:VCARD\nBEGIN:VCARD\nFN:Ed\nTEL:41")
    assert (people(staff), [problem.line for problem in staff.problems]) == ([("al", "1")], [5])


def test_a_workbook_is_read_as_it_is_shown(read):
    content = workbook(
        Cover=[["Printed in", 2026]],
        Staff=[["List"], ["Name", "Ext"], ["Inés Roy", 10, '"4"00'], ["Tom Hill", 522.0, "0000"]],
        Old=[["Name", "Ext"], ["Inés Roy", 9]],
    )
    staff = read(content)
    assert people(staff) == CLEAN and staff.people[0].line == 3
    assert ["'Old' is not read" in problem.cause for problem in staff.problems] == [True]


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def ods_row(*cells, rows=1):
    """A cell is its text, or a number and how that is shown."""
    pairs = (cell if isinstance(cell, tuple) else ("", cell) for cell in cells)
    own = "".join(
        f'<t:table-cell o:value="{n}">\n <p>{text}</p></t:table-cell>' for n, text in pairs
    )
    empty = '<t:table-cell t:number-columns-repeated="16000"/>'
    return f'<t:table-row t:number-rows-repeated="{rows}">{own}{empty}</t:table-row>'


def ods(rows, flat=False):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    content = (
        f'<office:document office:mimetype="{kind}"><s:style s:name="off">'
        '<s:table-properties t:display="false"/></s:style><t:table t:name="Old" t:style-name="off">'
        f'{ods_row("Name", "Ext")}{ods_row("Al", 1)}</t:table><t:table t:name="Staff">{rows}'
        f"{ods_row(rows=1_000_000)}</t:table></office:document>"
    )
    return content if flat else zipped({"mimetype": kind, "content.xml": content})


@pytest.mark.parametrize("flat", [False, True])
def test_an_opendocument_spreadsheet_is_read_as_it_is_shown(read, flat):
    note = "</p><o:annotation><p>moves in May</p></o:annotation><p>"
    rows = (
        ods_row(rows=3) + ods_row("Name", "Ext") + ods_row("Inés<s/><span>Roy</span>", (410, "410"))
    )
    rows += ods_row(f"{note}Tom Hill", (522, "0522")) + ods_row("Lab", (1290, "1.290"))
    staff = read(ods(rows, flat))
    assert people(staff) == [*CLEAN, ("lab", "1290")]
    assert (staff.people[0].line, staff.problems) == (5, [])


def test_a_cards_department_is_in_its_organisation(read):
    card = "BEGIN:VCARD\nFN:{}\nORG:{}\nTEL:1\nEND:VCARD\n"
    staff = read(card.format("Al", "Acme\\; Sons;R&D;Optics") + card.format("Ed", "Acme"))
    assert [person.department for person in staff.people] == ["R&D", ""]


def with_sheet(change):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Staff=[["Name", "Ext"], ["Al", 1]]))) as old,
        zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet2" in name else old.read(name))
    return changed.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: with_sheet(lambda xml: xml + b" " * 25_000_000), "unpacks past the limit"),
        (lambda: with_sheet(lambda xml: b'<!DOCTYPE w [<!ENTITY a "b">]>' + xml), "Entities"),
        (lambda: workbook()[:500], "the workbook cannot be read"),
        (lambda: '<!DOCTYPE b [<!ENTITY a "b">]>\n<b>&a;</b>', ":1: .* may not define XML entit"),
        (lambda: "<AddressBook>\n<Contact>\n</AddressBook>", ":3: mismatched tag"),
        (lambda: "<a>" + "<contact/>" * 70_000 + "</a>", "past the limit of 50,000 people"),
        (lambda: "name,ext" + ",a" * 500 + "\nAl,1", ":1: past the limit of 500 columns"),
        (lambda: b"%PDF-1.7\n\xe2\xe3", "a PDF document is not read; give the list as CSV"),
        (lambda: b"\xd0\xcf\x11\xe0" + "Workbook".encode("utf-16-le"), r"\(.xls\) is not read"),
        (lambda: zipped({"word/document.xml": ""}), r"\(.docx\) is not read"),
        (lambda: zipped({"Index/Document.iwa": ""}), "Apple Numbers"),
        (lambda: zipped({"staff.csv": "Al,1"}), "a zip archive is not read"),
        (lambda: '[\n {"name": "Al", "ext": 1}]', "JSON is not read"),
        (lambda: "<html>\n<body><table><tr><td>Al<td>1</table>", "an HTML page is not read"),
        (lambda: "[410]\ntype=friend\nsecret=1234\n", "Asterisk configuration without mailboxes"),
        (lambda: '<?xml version="1.0"?><grammar root="a"/>', "give it as --grammar"),
        (
            lambda: ods(
                ods_row("a", 1).replace("cell ", 'cell number-columns-repeated="9999999" ')
            ),
            "cells",
        ),
        (lambda: ods(ods_row("Al", 1, rows=10**9)), "past the limit of 50,000 people"),
        (lambda: ods("<unclosed>"), "the spreadsheet cannot be read: mismatched tag"),
        (lambda: "name,ext\n李娜,1".encode("gbk"), ":2: .*save it as UTF-8"),
    ],
)
def test_files_that_are_refused(read, content, message):
    with pytest.raises(GrammarError, match=message):
        read(content())


def test_a_csv_list_loads_no_other_formats_library():
    code = "import sys, pathlib; from oido.directory.lists.staff import read_staff; "
    code += "read_staff(pathlib.Path(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, STAFF], text=True).split()
    assert "csv" in loaded and not {"openpyxl", "vobject", "ldif", "pyexpat"} & set(loaded)


def test_check_reports_skipped_rows_and_names_that_sound_alike(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("Name,A,B\nTim Hill,1,5\nTom Hill,2,6\nAl Reed,3,7\nEva Read,4,8\nVacant,0,9")
    process = oido("grammar", "check", path, "--column", "extension=B")
    assert [line for line in process.stdout.splitlines() if "alike" in line] == [
        "sound alike: Tim Hill (line 2, extension 5) and Tom Hill (line 3, extension 6), "
        "one sound apart",
        "sound alike: Reed (line 4, extension 7) and Read (line 5, extension 8), the same",
    ]
    assert_one_message(process, 0, ":6: 'Vacant'", "skipped")
    strictly = oido("grammar", "check", path, "--column", "extension=B", "--strict")
    assert_one_message(strictly, 2, ":6: 'Vacant'")
