global using ClusterDb.Model.Evaluation;
global using Command = System.CommandLine.Command;
global using Comparison = ClusterDb.Benchmarks.Commands.Comparison;
