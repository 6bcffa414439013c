from unicodedata import normalize
from xml.parsers import expat

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stratagem as sg
from stratagem.formats.term_files import read_inputs, write_result
from stratagem.terms.term import literal, make, make_list


def read(data, encoding=None):
    ((_, term),) = read_inputs("f", data if isinstance(data, bytes) else data.encode(), "xml", encoding)
    return term


def node(name, *texts):
    return make(name, map(literal, texts))


def element(tag, attributes, content):
    """Strings that stand side by side are one in XML, so an element is put between them."""
    parted = [part for item in content for part in (item, sg.term("br([], [])"))]
    return make(tag, [make_list([node(*pair) for pair in attributes.items()]), make_list(parted)])


def elements(names, texts, remarks):
    leaves = texts.filter(bool).map(literal) | st.builds(node, st.just("#comment"), remarks)
    leaves |= st.builds(node, st.just("#pi"), names, remarks)

    def around(content):
        return st.builds(
            element, names, st.dictionaries(names, texts, max_size=2), st.lists(content, max_size=3)
        )

    return around(st.recursive(leaves, around, max_leaves=4))


awkward = st.lists(st.sampled_from([*"-?<>&\"' \t\r\n\x85\u2028é", "]]>", "&amp;"]), max_size=4).map("".join)
known_names = st.sampled_from(["a", "n:b", "_.-1", "किताब", "หนังสือ", "书"])
any_names = (st.text(min_size=1, max_size=2) | st.just("xml")).map(lambda name: normalize("NFC", name))


def as_expat_reads(text):
    parser, contents, tags = expat.ParserCreate(), [[]], []

    def start(tag, attributes):
        tags.append((tag, make_list([node(*pair) for pair in attributes.items()])))
        contents.append([])

    def end(_):
        (tag, attributes), content = tags.pop(), contents.pop()
        contents[-1].append(make(tag, [attributes, make_list(content)]))

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: contents[-1].append(literal(text))
    parser.CommentHandler = lambda text: contents[-1].append(node("#comment", text))
    parser.ProcessingInstructionHandler = lambda *texts: contents[-1].append(node("#pi", *texts))
    parser.Parse(text.encode(), True)
    return contents[0][0]


@given(elements(known_names, awkward, st.sampled_from(["", "-a", "a ?", "<&>"])))
def test_expat_reads_what_is_written(term):
    written = write_result(term, "xml")
    assert as_expat_reads(written) is read(written) is term


@given(elements(known_names | any_names, awkward | st.text(max_size=3), awkward))
def test_any_element_reads_back_or_is_refused(term):
    try:
        written = write_result(term, "xml")
    except sg.SourceError as error:
        assert error.message.startswith("cannot write") and error.hint
    else:
        assert read(written) is term


@pytest.mark.parametrize("name", ["किताब", "หนังสือ", "መጽሐፍ", "សៀវភៅ", "පොත", "𠀀"])
def test_names_in_any_script(name):
    text = f'<!-- {name} -->\n<{name} {name}="{name}">丁{name}&#x4e00;<?{name} {name}?></{name}>'
    assert write_result(read(text), "xml") == text.replace("&#x4e00;", "一")


@pytest.mark.parametrize(
    "text",
    [
        '<!DOCTYPE p SYSTEM "p.dtd"><p title="a&nbsp;b"/>',
        "<!DOCTYPE p [<!ENTITY % more SYSTEM 'p.dtd'> %more;]><p a='>' title='&nbsp;'/>",
        '<!DOCTYPE p SYSTEM "p.dtd" [<!ENTITY e "a&nbsp;">]><p title="&e;"/>',
        "<!DOCTYPE p SYSTEM 'p.dtd' [<!ENTITY e '<b title=\"&nbsp;\"/>'>]><p>&e;</p>",
        '<p title="&amp;&nbsp;"/>',
        "<p>&nbsp;</p>",
    ],
)
def test_an_unknown_entity_is_named(text):
    with pytest.raises(sg.SourceError, match="entity `nbsp`"):
        read(text)


def test_what_only_looks_like_an_unknown_entity():
    doctype = '<!DOCTYPE p SYSTEM "&a;" [<!ENTITY e "x&amp;"><!ENTITY unused "<a b=\'&c;\'/>">]>'
    text = doctype + '<p k="&e;&#38;d;"><!-- &f; --><![CDATA[<a b="&g;">]]><?h &i;?></p>'
    assert read(text).children[1].children[0] is sg.term('[k("x&&d;")]')


@pytest.mark.parametrize(
    ("declared", "saved", "named"),
    [
        ("Shift_JIS", "shift_jis", None),
        ("utf-16", "utf-8", None),
        ("utf-16", "utf-16-be", None),
        ("utf-8", "euc_jp", "euc_jp"),
    ],
)
def test_encodings(declared, saved, named):
    data = f'<?xml version="1.0" encoding="{declared}"?><本/>'.encode(saved)
    assert read(data, named) is sg.term("本([], [])")


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ('a([], [`#comment`("b-")])', "a comment cannot end in `-`"),
        ('a([], [`#comment`("b--c")])', "a comment cannot hold `--`"),
        ('a([], [`#comment`("\\r")])', "carriage return"),
        ('a([], [`#pi`("XML", "")])', "reserves the target"),
        ('a([], [`#pi`("b", " c")])', "cannot begin with a space"),
        ('a([], ["\\u0001"])', "U+0001"),
        ('a([b("c"){Note}], [])', "annotations"),
        ('a([b("c"), b("d")], [])', "has `b` already"),
        ("`a²`([], [])", "`a²` is no XML name"),
        ('`#comment`("a")', "its root must be an element"),
        ('`#document`("text", a([], []), "")', "around its root, malformed XML"),
        ('`#document`("", a([], []), "<b/>")', "junk after document element"),
        (
            """`#document`("<?xml version='1.0' encoding='latin-1'?>", a([], ["é"]), "")""",
            "no other encoding",
        ),
        ('a([], [`#document`("", b([], []), "")])', "an element is tag("),
    ],
)
def test_what_xml_cannot_hold(term, cause):
    with pytest.raises(sg.SourceError) as caught:
        write_result(sg.term(term), "xml")
    assert cause in str(caught.value)


def test_markup_outside_the_root_is_text():
    assert read("<!--c--><a/><?p q?>") is sg.term('`#document`("<!--c-->", a([], []), "<?p q?>")')
