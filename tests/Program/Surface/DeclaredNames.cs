using System.CommandLine;
using System.Reflection;
using System.Text.Json;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Configuration;
using Command = System.CommandLine.Command;

namespace ClusterDb.ProgramTests;

/// <summary>The names that users type, one on each line, taken from the tables that the program itself goes by.</summary>
internal static class DeclaredNames
{
    private static readonly Command AnyClient = new ClientCommand("client", "").Runs(_ => Task.CompletedTask);

    public static IEnumerable<string> All() =>
    [
        .. Node.Program.Commands().Subcommands.SelectMany(command => Of(command, command.Name)),
        .. AnyClient.Options.SelectMany(option => Of(option, "(client)")),
        .. SettingTable.All.SelectMany(Of),
        .. Variables(),
        .. RouteTable.All.Where(route => !route.Pattern.StartsWith("/page/", StringComparison.Ordinal)).SelectMany(Of),
        .. Values(JsonElement.Parse(File.ReadAllText(Path.Combine(Repository.Root, "helm/clusterdb/values.schema.json"))), ""),
    ];

    private static IEnumerable<string> Of(Command command, string path)
    {
        if (command.Subcommands.Count > 0)
        {
            return command.Subcommands.SelectMany(inner => Of(inner, $"{path} {inner.Name}"));
        }

        // The flags that many share, and those that are settings, are listed once.
        var shared = command is ClientCommand ? AnyClient.Options.Select(option => option.Name)
            : path == "serve" ? SettingTable.All.Select(setting => setting.Flag)
            : [];
        var arguments = string.Concat(command.Arguments.Select(Of));
        return command.Options.Where(option => !option.Hidden).ExceptBy(shared, option => option.Name)
            .SelectMany(option => Of(option, path))
            .Prepend($"command {path}{arguments}{(command is ClientCommand ? " (client)" : "")}");
    }

    private static string Of(Argument argument) =>
        (argument.Arity.MinimumNumberOfValues == 0 ? $" [{argument.Name}]" : $" <{argument.Name}>")
        + (argument.Arity.MaximumNumberOfValues > 1 ? "..." : "");

    private static IEnumerable<string> Of(Option option, string path) =>
        from name in option.Aliases.Prepend(option.Name)
        from value in option.Arity.MaximumNumberOfValues == 0 ? [""] : Choices(option.HelpName)
        select $"flag {path} {name} {value}".TrimEnd();

    private static IEnumerable<string> Of(Setting setting) => setting.Help is null
        ? [$"setting {setting.Key}"]
        : Choices(setting.Placeholder).Select(value => $"setting {setting.Key} {setting.Variable} {setting.Flag} {value}");

    // The parameter that every route under /v1 takes is listed once.
    private static IEnumerable<string> Of(Route route) => route.Parameters
        .Select(each => each == QueryParameter.Int64 ? $"(v1)?{each.Name}" : $"{route.Method} {route.Pattern}?{each.Name}")
        .Prepend($"{route.Method} {route.Pattern}").Select(name => $"route {name}");

    // A placeholder in capitals is only help, and may be reworded. A word in small letters is typed as it stands.
    private static IEnumerable<string> Choices(string? placeholder) =>
        (placeholder ?? "").Split('|').Select(choice => choice is [>= 'a' and <= 'z', ..] ? choice : "VALUE").Distinct();

    // The launcher's is a private matter between scripts/clusterdb and the program.
    private static IEnumerable<string> Variables() =>
        from type in typeof(Node.Program).Assembly.GetTypes()
        from field in type.GetFields(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)
        let name = field.IsLiteral ? field.GetRawConstantValue() as string : null
        where name?.Split('_') is ["CLUSTERDB", not ("" or "LAUNCHER"), ..]
        select $"variable {name}";

    private static IEnumerable<string> Values(JsonElement schema, string path) =>
        schema.TryGetProperty("properties", out var members)
            ? members.EnumerateObject().SelectMany(member => Values(member.Value, $"{path}.{member.Name}"))
            : [$"helm {path[1..]}"];
}
