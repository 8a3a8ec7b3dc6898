# Policies for europe.yaml.
{name: video, headend: london, endpoint: budapest, color: 100, metric: delay, redundancy: {paths: 2, disjoint: node}}
---
{name: trading, headend: london, endpoint: frankfurt, color: 200, metric: delay, protection: protection-mandatory}
---
{name: voice, headend: madrid, endpoint: warsaw, color: 300, redundancy: {paths: 2, disjoint: link, type: backup}}
---
{name: storage, headend: madrid, endpoint: copenhagen, color: 400, exclude_nodes: [paris]}
