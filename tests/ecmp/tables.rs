//! Links and demands as spreadsheets hold them.

use serde_json::json;

use super::{Folder, column};

const LINKS: &str = "source,target,capacity (Gbps),weight\na,b,10,100\na,c,100,1\nc,b,100,1\n";
const EVALUATE: &str = "ecmp evaluate net --demands demands";

#[test]
fn columns_are_read_by_their_names_and_units() {
    for demands in [
        "a,b,50\n",
        "dst,src,Gbps\nb,a,50\n",
        "to,from,Mbit/s\nb,a,50000\n",
        "to,from,anything\nb,a,50\n",
        "source,target,volume,unit\na,b,20,Gbps\na,b,30000,Mbps\n",
        "a,b,0.05,Tbps\n",
        ",a,b,50,\n,b,a,0,\n",
        "Traffic from Oslo,to Paris\n,source,,target,volume\n,a,,b,50\n,Total,,,50\n",
        ",a,b,c\na,-,50,\nb,0,0,0\nc,0,0,0\n",
        "to/from;a;b;Total\nb;50;0;50\na;0;0;0\nTotal;50;0;50\n",
    ] {
        let found = Folder::with(&[("net", LINKS), ("demands", demands)]).json(EVALUATE);
        assert_eq!(column(&found, "load"), json!([0.0, 0.0, 50.0, 0.0, 50.0, 0.0]), "{demands}");
    }
}

#[test]
fn what_is_left_out_is_said() {
    let links = "link,to,from,cost,km\nx,a,b,3,9\ny,b,a,3,9\nTotal,,,6,18\n";
    let errors = Folder::with(&[("net", links), ("demands", "a,b,1\nsum,,1\n")]).run(EVALUATE).errors;
    for warning in [
        "net:1: these columns are not read: `km`",
        "net:3: each row is a two-way",
        "net:4: this row of totals",
        "demands:2: this row of totals",
    ] {
        assert!(errors.contains(warning), "{warning}: {errors}");
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    let unitless = LINKS.replace(" (Gbps)", "");
    for (links, demands, expected) in [
        (LINKS, "x,y,z\nb,a,50\n", "demands:1: the names `x`, `y`, `z` do not say which way"),
        (LINKS, "src,dst,day,night\na,b,1,2\n", "demands:1: both `day` and `night` could be the volume"),
        (LINKS, "src,dst,volume,unit\na,b,1,erlang\n", "demands:2: the unit `erlang`"),
        (&unitless, "a,b,1,Gbps\nb,a,1,Mbps\n", "demands:2: this row has another unit"),
        (LINKS, "to,a,b\na,0,1\nb,0,0\n", "demands:1: `to` may name the rows or the columns"),
        (LINKS, ",a,b,c\na,0,1,0\nb,0,0,0\n", "demands:1: the matrix has no row for `c`"),
        (LINKS, ",a,b\na,0,n/a\nb,0,0\n", "demands:2: the volume `n/a`"),
        (LINKS, ",a,b\na,0,1,5\nb,0,0\n", "demands:2: expected a volume for each of 2"),
        (&LINKS.replace("10,100", "10,0.5"), "a,b,1", "net:2: the weight `0.5`"),
        ("source,target,size\na,b,5\n", "a,b,1", "net:1: no column of these links is called `capacity`"),
    ] {
        Folder::with(&[("net", links), ("demands", demands)]).refuses(EVALUATE, expected);
    }
}

#[test]
fn a_graph_file_keeps_its_weights() {
    let gml = "graph [ node [ id 0 ] node [ id 1 ]\nedge [ source 0 target 1 weight 7.0 capacity 5 ] ]";
    let folder = Folder::with(&[("net", gml), ("demands", "0,1,1")]);
    assert_eq!(column(&folder.json(EVALUATE), "weight"), json!([7, 7]));
    folder.write("net", gml.replace("7.0", "0.25"));
    assert!(folder.run(EVALUATE).errors.contains("net:2: this weight is not a whole number"));
}
