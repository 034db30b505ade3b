//! Reading AS relationship files.

use std::io::Write;

use super::example;

const CLEAN: &str = "1|2|-1\n1|3|-1\n2|3|0\n3|4|-1\n";
const IMPACT: &str = "hijack impact other.txt --victim 2 --attacker 4";

fn bzip2(text: &str) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_ordinary_form_is_the_same_graph() {
    let folder = example();
    folder.write("other.txt", CLEAN);
    assert_eq!(folder.run(&format!("{IMPACT} --certificate clean.cert")).status, 0);
    let texts = [
        "# comment\n\n1|2|-1|bgp\n1|3|-1|mlp # why\n2|3|0\n3|2|0\n3|4|-1\n1|2|-1",
        "Links in 2026\nprovider,customer,type\n\"AS1\",\"as2\",\"-1\"\n1,3,-1\n,,\n2, 3, 0\n3,4,-1\n",
        "AS1|AS2|rel\r\n1|2|-1\r\n1|3|-1\r\n2|3|0\r\n3|4|-1\r\n",
        "1\t2\tp2c\n3\t1\tc2p\n2\t3\tP2P\n4 3 c2p\n",
    ];
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain([bzip2(CLEAN)]) {
        folder.write("other.txt", &bytes);
        // A certificate holds a digest of every link.
        let output = folder.run("verify clean.cert other.txt");
        assert_eq!(output.status, 0, "{}: {}", String::from_utf8_lossy(&bytes), output.errors);
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let folder = example();
    for (text, expected) in [
        (
            "1|2|-1\n3|4|0\n2|1|-1\n",
            "other.txt:3: the link between AS1 and AS2 has another relationship on line 1",
        ),
        ("1|2|-1\n4|4|0\n", "other.txt:2: AS4 is linked to itself"),
        ("1|2|-1\n2|4|2\n", "other.txt:2: unknown relationship `2`"),
        ("1|2|1\n2|4|-1\n", "other.txt:1: unknown relationship `1`"),
        ("1x|2|-1\n2|4|-1\n", "other.txt:1: `1x` is not valid"),
        ("1|2|-1\n2|4294967296|0\n", "other.txt:2: `4294967296` is not valid"),
        ("1|2|-1\n2|4", "other.txt:2: expected two AS numbers and a relationship"),
        ("customer|provider|type\n2|4|-1\n", "other.txt:1: the header puts the customer first"),
        ("1|2|-1\n#N/A|4|-1\n", "other.txt:2: `#N/A` is not valid"),
        ("# nothing\n", "other.txt: no links"),
    ] {
        folder.write("other.txt", text);
        folder.refuses(IMPACT, expected);
    }
    let archive = bzip2(CLEAN);
    folder.write("other.txt", &archive[..archive.len() - 5]);
    folder.refuses(IMPACT, "cut short");
}

#[test]
fn a_provider_cycle_is_reported_and_answered() {
    let folder = example();
    folder.write("other.txt", "1|3|-1\n3|5|-1\n5|1|-1\n1|2|-1\n3|4|-1\n");
    assert!(folder.run(IMPACT).errors.contains("AS1 -> AS5 -> AS3 -> AS1"));
    // AS3 hears the attacker directly. AS1 and AS5 are nearer to the victim.
    assert_eq!(folder.json(IMPACT)["attracted"], 1);
}

#[test]
#[ignore = "needs ../shared"]
fn a_refutation_covers_the_provider_cycles_of_the_cyclops_graph() {
    let folder = example();
    let graph = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/as-graphs/Cyclops_20101209_IXP.txt.gz");
    folder.write("cyclops.gz", std::fs::read(graph).unwrap());
    let search = "hijack search cyclops.gz --victim 3320 --attacker 17224 --source 15412";
    let enumerated = folder.json(&format!("{search} --method enumerate"));
    let solved = folder.json(&format!("{search} --method solver --certificate answer.cert"));
    assert!(solved["feasible"] == false && enumerated["feasible"] == false, "{solved} {enumerated}");
    assert_eq!(folder.run("verify answer.cert cyclops.gz").status, 0);
}
