using System.Net.Sockets;
using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Http.Text;

/// <summary>Values that are text, or one of a few names.</summary>
internal static class Words
{
    private static readonly Syntax<ClusterModes> Mode = OneOf(
        ("none", ClusterModes.None), ("debug_output", ClusterModes.DebugOutput), ("early_data_send", ClusterModes.EarlyDataSend));

    public static Syntax<string?> Folder { get; } = Text("DIR", "the path of a folder");

    public static Syntax<string?> File { get; } = Text("FILE", "the path of a file");

    public static Syntax<string?> Address { get; } = Text("ADDR", "an address such as 127.0.0.1:7400");

    public static Syntax<string?> Addresses { get; } = new(
        "ADDR,...", given => string.Join(',', Items(given).Select(Address.Read)), addresses => addresses ?? "");

    public static Syntax<bool> Truth { get; } = OneOf(("true", true), ("false", false));

    /// <summary>Whether JSON has 64-bit numbers in quotes.</summary>
    public static Syntax<bool> Int64Form { get; } = OneOf(("number", false), ("string", true));

    public static Syntax<ReadOptions> Consistency { get; } = OneOf(("strict", ReadOptions.Default), ("local", ReadOptions.Local));

    public static Syntax<LogLevel> Level { get; } = OneOf(
        ("debug", LogLevel.Debug), ("info", LogLevel.Information), ("warning", LogLevel.Warning), ("error", LogLevel.Error));

    public static Syntax<AddressFamily> Domain { get; } = OneOf(
        ("any", AddressFamily.Unspecified),
        ("ipv4", AddressFamily.InterNetwork),
        ("ipv6", AddressFamily.InterNetworkV6),
        ("unix", AddressFamily.Unix));

    /// <summary>A number, or names joined by commas or bars, or a list of names.</summary>
    public static Syntax<ClusterModes> Modes { get; } = new(
        "N|NAME,...",
        given => given.Text is [>= '0' and <= '9', ..]
            ? (ClusterModes)Quantities.Count.Read(given)
            : Items(given with { Text = given.Text.Replace('|', ',') })
                .Aggregate(ClusterModes.None, (all, name) => all | Mode.Read(name)),
        modes => string.Join(
            ',', Enum.GetValues<ClusterModes>().Where(mode => (modes & mode) != 0).Select(Mode.Write).DefaultIfEmpty("none")));

    /// <summary>The items of a JSON list, or of text with commas.</summary>
    public static IEnumerable<Given> Items(Given given) => given.Json.ValueKind switch
    {
        JsonValueKind.Array => given.Json.EnumerateArray().Select((item, i) => Given.From($"Item {i} of {given.Source}", item)),
        JsonValueKind.Undefined =>
            given.Text.Split(',', StringSplitOptions.TrimEntries).Select(item => given with { Text = item }),
        _ => throw given.Refuse("a list, or text with commas"),
    };

    public static Syntax<T> OneOf<T>(params (string Name, T Value)[] choices) => new(
        string.Join('|', choices.Select(choice => choice.Name)),
        given => Array.FindIndex(choices, choice => Spelling.Same(choice.Name, given.Text.Trim())) is >= 0 and var found
            ? choices[found].Value
            : throw given.Refuse($"one of {string.Join(", ", choices.Select(choice => choice.Name))}"),
        value => choices.First(choice => Equals(choice.Value, value)).Name);

    public static Syntax<string?> Text(string placeholder, string expected) => new(
        placeholder,
        given => given.IsText && !string.IsNullOrWhiteSpace(given.Text) && !given.Text.Contains('\0')
            ? given.Text
            : throw given.Refuse(expected),
        text => text ?? "");
}
