//! What the languages in the style of IOS share: statements in configuration modes, route-maps and lists.
//!
//! `syntax` turns text into a tree, `settings` gathers the tree by subject, and `lower` turns that into the
//! neutral data. Each vendor's folder drives all three with its tables: a grammar and a `Dialect`.

pub(crate) mod clues;
pub(crate) mod costs;
pub(crate) mod dialect;
pub(crate) mod host;
mod lower;
pub(crate) mod phrases;
mod settings;
pub(crate) mod syntax;

use routeproof_files::InputError;
use routeproof_routers::config::Router;

use crate::vendor::{Reading, SourceFile};

/// Step one, for whole files.
pub(crate) fn parse<'a>(
    files: impl IntoIterator<Item = &'a SourceFile>,
    grammar: &'static syntax::Grammar,
) -> Result<syntax::Tree<'a>, InputError> {
    let mut tree = syntax::Tree::default();
    files.into_iter().try_for_each(|file| tree.add(&file.name, file.text.lines().zip(1..), grammar))?;
    Ok(tree)
}

/// Steps two and three.
pub(crate) fn read<'a>(
    name: &str,
    tree: &syntax::Tree<'a>,
    dialect: &'a dialect::Dialect,
    host: &'a host::Host,
    reading: &mut Reading,
) -> Result<Router, InputError> {
    tree.digest(&mut reading.digest);
    for line in tree.rejected.iter().map(syntax::Statement::unknown_line) {
        reading
            .warnings
            .push(line.warning("the router rejects this line, so it has no effect", &*line.0.text));
    }
    let settings = settings::Settings::new(tree, dialect, host, &mut reading.not_covered)?;
    lower::router(name, &settings, host, reading)
}
