//! `htnflex schema`: prints the JSON Schema of a result, a config, a campaign or a log.

use htnflex_store::{config, result};
use schemars::generate::SchemaSettings;

#[derive(Clone, Copy, clap::Args)]
pub struct Args {
    /// Which kind of file
    file: Described,
}

/// Each has a copy in `schemas/`, named after it.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Described {
    /// A run's result.json
    Result,
    /// A pipeline config
    Config,
    /// A campaign config
    Campaign,
    /// A log for `repair`
    Log,
}

pub fn text(Args { file }: Args) -> Vec<u8> {
    // The draft that editors support best.
    let generator = SchemaSettings::draft07().into_generator();
    let schema = match file {
        Described::Result => generator.into_root_schema_for::<result::Document>(),
        Described::Log => generator.into_root_schema_for::<result::Log>(),
        Described::Config => generator.into_root_schema_for::<config::PipelineConfig>(),
        Described::Campaign => {
            generator.into_root_schema_for::<htnflex_lab::campaign::CampaignConfig>()
        }
    };
    super::streams::pretty_json(&schema)
}
