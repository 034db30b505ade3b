//! From a folder to its routers: which files are configs, whose they are, and in which language.

mod files;
mod foreign;
mod layout;
mod names;
mod unread;
mod vendors;
mod wires;

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_model::Citation;
use routeproof_model::routing::{Doubt, name_order};
use routeproof_routers::config::Configs;
pub(crate) use vendors::vendor_named;
pub use vendors::{check_dialect, is_config, spelling_of};

use crate::options::Options;
use crate::vendor::Reading;
use layout::Layout;

/// The most routers in one folder.
const MAX_ROUTERS: usize = 100_000;

/// Reads every router of a folder, at any depth.
pub fn read(folder: &Path, options: &Options) -> Result<Configs, InputError> {
    let dialect = options.dialect.as_deref().map(str::to_ascii_lowercase);
    dialect.as_deref().map(check_dialect).transpose().map_err(|cause| InputError::in_file(folder, cause))?;
    let mut exclusions = files::Exclusions::new(folder, &options.exclude)?;
    let paths = files::list(folder, &mut exclusions)?;
    let mut reading = Reading::default();
    let Layout { mut places, unread, mut assumed } =
        Layout::new(folder, &paths, dialect.as_deref(), &mut exclusions, &mut reading)?;
    if places.len() > MAX_ROUTERS {
        return Err(InputError::in_file(
            folder,
            format!("holds more than the limit of {MAX_ROUTERS} routers"),
        ));
    }
    // A file that another includes is no router, so those that include come first.
    places.sort_by(|a, b| {
        b.includes().cmp(&a.includes()).then_with(|| name_order(&a.files.name, &b.files.name))
    });
    let mut routers = Vec::new();
    for place in places {
        if place.files.configs.iter().all(|file| is_included(&reading, &file.path)) {
            continue;
        }
        reading.router.clone_from(&place.files.name);
        reading.digest.text(&place.files.name);
        let mut router = place.vendor.read(&place.files, &mut reading)?;
        // A fabric has hundreds of thousands of neighbours, and most carry one family.
        let neighbors =
            router.vrfs.iter_mut().flat_map(|vrf| &mut vrf.bgp).flat_map(|bgp| &mut bgp.neighbors);
        neighbors.for_each(|neighbor| neighbor.families.shrink_to_fit());
        reading.digest.text(&router.dialect);
        routers.push(router);
    }
    routers.sort_by(|a, b| name_order(&a.name, &b.name));
    wires::add(&paths, &mut routers, &mut reading)?;
    wires::doubt_unwired(&mut routers);
    let mut unread = unread.files;
    unread.retain(|file| !is_included(&reading, &file.path));
    if routers.is_empty() {
        let found = unread
            .first()
            .map(|file| format!("; {}: {}", file.path.display(), file.cause))
            .unwrap_or_default();
        return Err(InputError::in_file(
            folder,
            format!("holds no router's config in a dialect that is read{found}"),
        ));
    } else if routers.iter().flat_map(|router| &router.vrfs).all(|vrf| vrf.bgp.is_none()) {
        reading.warn_of_file(&folder.display().to_string(), "no router runs BGP", "");
    }
    assumed.extend(exclusions.report(&mut reading));
    reading.digest.number(unread.len() as u64);
    let doubt = |file: unread::Unread| {
        let name: Arc<str> = file.path.display().to_string().into();
        reading.warn_of_file(&format!("{name}:{}", file.line), &file.cause, "");
        Doubt { reason: file.cause, at: Some(Citation { file: name, line: file.line, text: "".into() }) }
    };
    let unread = unread.into_iter().map(doubt).collect();
    let Reading { digest, warnings, not_covered, .. } = reading;
    let (warnings, not_covered) =
        (warnings.into_iter().unique().collect(), not_covered.into_iter().collect());
    Ok(Configs { routers, digest: digest.finish(), unread, not_covered, assumed, warnings })
}

fn is_included(reading: &Reading, path: &Path) -> bool {
    reading.included.contains(path)
        || (!reading.included.is_empty()
            && path.canonicalize().is_ok_and(|real| reading.included.contains(&real)))
}
