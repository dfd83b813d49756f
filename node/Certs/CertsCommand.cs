using System.CommandLine;
using System.Net;
using System.Text.RegularExpressions;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Certs;

internal static partial class CertsCommand
{
    private const string DefaultFolder = "certs";
    private const int AuthorityDays = 3650;
    private const int LeafDays = 730;
    private const int MaxDays = 36_500;

    public static Command Create() => new("certs", "Make a CA, and certificates for nodes and clients. No file is overwritten.")
    {
        Making(new("ca", "Make the CA that signs the others."), AuthorityDays, (_, folder, days) =>
            new(folder.Authority, folder.CreateAuthority(days), "Next: 'clusterdb certs node HOST' for each node.")),
        Node(),
        Client(),
    };

    private static Command Node()
    {
        var hosts = new Argument<string[]>("host")
        {
            Arity = ArgumentArity.OneOrMore,
            Description = "Each name or IP address at which the node is reached, or a wildcard such as '*.db.example.com'.",
        };
        var name = new TextOption("--name", "NAME", "Names the files. [default: the first host]");
        var command = new Command("node", "Make a certificate for a node, or for several to share.") { hosts, name };
        return Making(command, LeafDays, (parsed, folder, days) =>
        {
            var all = parsed.GetValue(hosts)!.SelectMany(text => text.Split(',', StringSplitOptions.TrimEntries))
                .Select(Host).Distinct(StringComparer.OrdinalIgnoreCase).ToList();
            var chosen = parsed.GetValue(name) is { } given
                ? Name("--name", given)
                : string.Concat(all[0].Replace("*", "wildcard").Replace(':', '-').Take(CertificateFolder.MaxNameChars));
            return new(
                folder.Pair(chosen), folder.IssueNode(chosen, all, days), Usage("Give serve", folder, folder.Pair(chosen)));
        });
    }

    private static Command Client()
    {
        var user = new Argument<string>("user") { Description = "The user whom it identifies." };
        var command = new Command("client", "Make a certificate for a client. It cannot pass for a node's.") { user };
        return Making(command, LeafDays, (parsed, folder, days) =>
        {
            var name = Name("A user's name", parsed.GetValue(user)!);
            return new(
                folder.Pair(name), folder.IssueClient(name, days), Usage("Give client commands", folder, folder.Pair(name)));
        });
    }

    private static Command Making(Command command, int usualDays, Func<ParseResult, CertificateFolder, int, Made> make)
    {
        var folder = new TextOption("--dir", "DIR", $"Where the CA is, and where new files go. [default: {DefaultFolder}]");
        var days = new TextOption("--days", "N", $"How long it is valid. [default: {usualDays}]");
        var json = new SwitchOption("--json", "Print one JSON object.");
        Array.ForEach<Option>([folder, days, json], command.Add);
        command.SetAction(parsed =>
        {
            var root = Words.Folder.Read(new(folder.Name, parsed.GetValue(folder) ?? DefaultFolder))!;
            var validDays = parsed.GetValue(days) is { } text ? Quantities.Count.Read(new(days.Name, text)) : usualDays;
            var made = validDays is >= 1 and <= MaxDays
                ? make(parsed, new CertificateFolder(root), validDays)
                : throw new WrongCallException($"--days must be between 1 and {MaxDays}, not {validDays}.");
            Print(made, parsed.GetValue(json));
        });
        return command;
    }

    private static void Print(Made made, bool asJson)
    {
        using var output = new Output();
        if (asJson)
        {
            output.JsonObject(json =>
            {
                json.WriteString("certificate", made.Files.Certificate);
                json.WriteString("key", made.Files.Key);
                json.WriteString("expires", made.Expires.UtcDateTime);
            });
            return;
        }

        var until = CertificateFacts.Moment(made.Expires.UtcDateTime);
        output.Lines($"Wrote {made.Files.Certificate}, valid until {until}, and its key {made.Files.Key}.", made.Advice);
    }

    private static string Usage(string lead, CertificateFolder folder, PemPair files) =>
        $"{lead}: " + Local.Shell.Words(files.Flags(folder.Authority));

    private static string Name(string what, string text) =>
        text.Length <= CertificateFolder.MaxNameChars && FileName().IsMatch(text)
            ? text
            : throw new WrongCallException(
                $"{what} takes up to {CertificateFolder.MaxNameChars} letters, digits and any of . _ - @, "
                + $"not '{Excerpt.Of(text)}'.");

    // An address will do for its host, so that the value of --nodes can be pasted.
    private static string Host(string text)
    {
        var host = WithPort().Match(text) is { Success: true } address ? address.Groups["host"].Value : text;
        var isName = host.Length <= 253 && HostName().IsMatch(host) && !host.All(letter => letter is '.' or (>= '0' and <= '9'));
        return isName ? host
            : IPAddress.TryParse(host, out var ip) && (host.Contains(':') || host == $"{ip}") ? $"{ip}".Split('%')[0]
            : throw new WrongCallException(
                $"'{Excerpt.Of(text)}' is not a host name, a wildcard such as *.db.example.com, or an IP address.");
    }

    [GeneratedRegex(@"^[A-Za-z0-9._@-]+\z")]
    private static partial Regex FileName();

    [GeneratedRegex(@"^(\*\.)?[A-Za-z0-9_]([A-Za-z0-9_-]{0,61}[A-Za-z0-9])?(\.[A-Za-z0-9_]([A-Za-z0-9_-]{0,61}[A-Za-z0-9])?)*\z")]
    private static partial Regex HostName();

    [GeneratedRegex(@"^(\[(?<host>[^\]]+)\](:[0-9]+)?|(?<host>[^:]+):[0-9]+)(=[0-9]+)?\z")]
    private static partial Regex WithPort();

    private sealed record Made(PemPair Files, DateTimeOffset Expires, string Advice);
}
