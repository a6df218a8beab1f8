//! What is needed to carry out a campaign's runs, whether on this machine or on Slurm.

use std::fs::File;
use std::num::NonZeroUsize;

use super::folder::Folder;
use super::host::Host;
use super::manifest::{Chosen, Manifest};
use super::progress::Progress;

pub struct Session {
    pub folder: Folder,
    /// While this file is open, no other campaign can use the folder.
    pub lock: File,
    pub manifest: Manifest,
    pub chosen: Chosen,
    /// What the calling command provides, such as the program that does each run.
    pub host: Host,
    /// The most runs at a time, from `--jobs`. Without it, that is one on this machine, and any number
    /// on Slurm.
    pub jobs: Option<NonZeroUsize>,
    pub progress: Progress,
}
