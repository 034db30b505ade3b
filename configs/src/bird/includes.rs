//! Opens a router's files, following `include` inside the router's folder and never outside it.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_routers::config::Line;

use super::cursor::{At, MAX_DEPTH, Refusal};
use super::tokens::{self, Token};
use super::tree::Statement;
use crate::syntax::{cite, looks_like_keyword};
use crate::vendor::{RouterFiles, SourceFile};

/// A file may be included from many places, and so could multiply without this limit.
const MAX_INCLUDES: usize = 20_000;

/// Where routers keep the folder of their main file.
const CONFIG_FOLDERS: [&str; 5] =
    ["/etc/bird", "/usr/local/etc/bird", "/etc/bird2", "/usr/local/etc", "/etc"];

struct Opened {
    name: Arc<str>,
    path: PathBuf,
    lines: Vec<String>,
}

/// The files of one router, in the order in which they were opened.
pub(super) struct Sources {
    folder: PathBuf,
    files: Vec<Opened>,
    /// Includes of what is not in the folder, which may hold anything.
    pub missing: Vec<At>,
}

impl Sources {
    /// The tokens of the main file, with those of each include in its place.
    pub fn open(router: &RouterFiles) -> Result<(Self, Vec<(Token, At)>), InputError> {
        let is_main = |file: &&SourceFile| {
            file.path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("bird"))
        };
        let ordered =
            router.configs.iter().sorted_by_key(|file| (!is_main(file), file.path.components().count()));
        let mut sources = Sources { folder: router.folder.clone(), files: Vec::new(), missing: Vec::new() };
        let mut tokens = Vec::new();
        for (index, file) in ordered.enumerate() {
            if index == 0 {
                sources.read(file, &mut Vec::new(), &mut tokens)?;
            } else if is_main(&file) && sources.files.iter().all(|opened| opened.path != file.path) {
                return Err(InputError::in_file(&file.path, "a BIRD router must have just one main config"));
            }
        }
        match router.configs.first() {
            Some(file) if tokens.is_empty() && sources.missing.is_empty() => {
                Err(InputError::at(&file.name, 1, "the file is empty"))
            }
            _ => Ok((sources, tokens)),
        }
    }

    fn read(
        &mut self,
        file: &SourceFile,
        open: &mut Vec<PathBuf>,
        all: &mut Vec<(Token, At)>,
    ) -> Result<(), InputError> {
        let number = self.files.len();
        let lines = file.text.lines().map(str::to_owned).collect();
        self.files.push(Opened { name: file.name.clone(), path: file.path.clone(), lines });
        open.push(file.path.canonicalize().unwrap_or_else(|_| file.path.clone()));
        let mut tokens =
            tokens::split(&file.text).map_err(|fault| fault.in_file(file))?.into_iter().peekable();
        while let Some((token, line)) = tokens.next() {
            let at = At { file: number, line };
            let refuse = |cause: &str| InputError::at(&file.name, line, cause);
            if !matches!(&token, Token::Name(name) if name == "include") {
                all.push((token, at));
                continue;
            }
            let (Some((Token::Text(pattern), _)), Some((Token::Mark(";"), _))) =
                (tokens.next(), tokens.next())
            else {
                return Err(refuse("expected a file's name in quotes and a semicolon after `include`"));
            };
            for path in self.find(&pattern, at).map_err(refuse)? {
                let real = path
                    .canonicalize()
                    .map_err(|_| refuse("the included file is not in the router's folder"))?;
                if !self.holds(&real) {
                    return Err(refuse(OUTSIDE));
                } else if !real.is_file() {
                    return Err(refuse("what is included is not a plain file"));
                } else if open.contains(&real) {
                    return Err(refuse("this file includes itself"));
                } else if open.len() >= MAX_DEPTH || self.files.len() >= MAX_INCLUDES {
                    return Err(refuse(&format!(
                        "there may be {MAX_INCLUDES} includes, nested {MAX_DEPTH} deep"
                    )));
                }

                self.read(&SourceFile::open(&path, &path)?, open, all)?;
            }
        }
        open.pop();
        Ok(())
    }

    /// Whether a path with no links in it lies in the router's folder.
    fn holds(&self, real: &Path) -> bool {
        self.folder.join(".").canonicalize().is_ok_and(|folder| real.starts_with(folder))
    }

    /// An absolute path is one on the router: its folder here stands for `/`, or its main file's for `/etc/bird`.
    fn find(&mut self, pattern: &str, at: At) -> Result<Vec<PathBuf>, &'static str> {
        let pattern = Path::new(pattern);
        let beside = |file: usize| self.files[file].path.parent().unwrap_or(Path::new("")).to_owned();
        let mut candidates = Vec::new();
        match pattern.strip_prefix("/") {
            Ok(relative) => {
                candidates.push((self.folder.clone(), relative));
                candidates.extend(
                    CONFIG_FOLDERS
                        .iter()
                        .filter_map(|folder| Some((beside(0), pattern.strip_prefix(folder).ok()?))),
                );
            }
            Err(_) => candidates.push((beside(at.file), pattern)),
        }
        let wildcard = pattern.to_string_lossy().contains(['*', '?', '[']);
        for (start, relative) in candidates {
            let mut depth = start.strip_prefix(&self.folder).map_or(0, |below| below.components().count());
            for step in relative.components() {
                depth = match step {
                    Component::ParentDir => depth.checked_sub(1).ok_or(OUTSIDE)?,
                    Component::CurDir => depth,
                    _ => depth + 1,
                };
            }
            let path = start.join(relative);
            if !wildcard && path.exists() {
                return Ok(vec![path]);
            }
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { continue };
            if let (true, Ok(real)) = (wildcard, folder.join(".").canonicalize()) {
                let names =
                    glob::Pattern::new(&name.to_string_lossy()).map_err(|_| "this wildcard is malformed")?;
                let options =
                    glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
                let entries = self.holds(&real).then(|| real.read_dir()).ok_or(OUTSIDE)?;
                let entries = entries
                    .map_err(|_| "the included folder cannot be read")?
                    .flatten()
                    .map(|entry| entry.file_name());
                let found = entries.filter(|entry| names.matches_with(&entry.to_string_lossy(), options));
                return Ok(found
                    .sorted()
                    .map(|entry| folder.join(entry))
                    .filter(|path| !path.is_dir())
                    .collect());
            }
        }
        self.missing.push(at);
        Ok(Vec::new())
    }

    pub fn included(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().skip(1).map(|file| file.path.clone())
    }

    pub fn error(&self, refusal: Refusal) -> InputError {
        InputError::at(
            self.files.get(refusal.at.file).map_or("", |file| &file.name),
            refusal.at.line,
            refusal.cause,
        )
    }

    /// Quotes a line, up to its first string, comment or key. One that may hold other statements is cut short.
    pub fn line(&self, at: At) -> Line {
        let file = &self.files[at.file];
        let text = file.lines.get(at.line.wrapping_sub(1)).map_or("", |line| line.trim());
        let opens_protocol = text.contains("protocol ") || text.contains("template ");
        let is_code = ["if ", "bgp_", "accept", "reject"].iter().any(|word| text.starts_with(word));
        let ends = ["\"", "#", "/*", "password", "secret"].into_iter().chain(opens_protocol.then_some("{"));
        let end = ends
            .filter_map(|end| text.find(end))
            .chain(text.find(';').filter(|_| !is_code).map(|end| end + 1))
            .min();
        let more = if end.is_some_and(|end| text[end..].starts_with('"')) { "\"...\"" } else { "" };
        cite(&file.name, at.line, format!("{}{more}", &text[..end.unwrap_or(text.len())]).trim_end())
    }

    /// Quotes the first word of a statement that is not understood.
    pub fn unknown(&self, statement: &Statement) -> Line {
        let word = Some(statement.word(0)).filter(|word| looks_like_keyword(word)).unwrap_or("");
        cite(&self.files[statement.at.file].name, statement.at.line, format!("{word} ...").trim_start())
    }
}

const OUTSIDE: &str = "this include leads out of the router's folder";
