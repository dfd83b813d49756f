using System.CommandLine;
using System.Text.Json;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>One run of a <see cref="ClientCommand"/>: its arguments, its connection and its output.</summary>
internal sealed class ClientCall(
    ParseResult parsed, ConnectionString server, bool json, Output output, CancellationToken token) : IDisposable
{
    private Database? _database;

    public ParseResult Arguments => parsed;

    /// <summary>Whether <c>--json</c> was given.</summary>
    public bool Json => json;

    public Output Output => output;

    /// <summary>The nodes that were named, and how to connect to them.</summary>
    public ConnectionString Server => server;

    /// <summary>Cancelled by Ctrl-C or SIGTERM.</summary>
    public CancellationToken Token => token;

    /// <summary>Connects, once. Check the arguments first, so that a wrong call needs no cluster.</summary>
    /// <param name="discover">False to talk only to the nodes that were named.</param>
    public async Task<Database> ConnectAsync(bool discover = true)
    {
        try
        {
            if (_database is null)
            {
                var options = discover ? server.Options : server.Options with { DiscoverNodes = false };
                _database = await Database.ConnectAsync(string.Join(',', server.Addresses), options, token);
                if (_database.Requester.Nodes is RemoteNodeSet { Choice.Remark: { } remark })
                {
                    Output.Note(remark);
                }
            }

            return _database;
        }
        catch (FormatException error)
        {
            throw new WrongCallException($"--server: {error.Message}");
        }
    }

    /// <summary>Prints a result as one JSON object or as lines of text, whichever was asked for.</summary>
    public void Print(IJsonObject value, params IEnumerable<string> lines) => Print(() => output.JsonObject(value), lines);

    public void Print(Action<Utf8JsonWriter> members, params IEnumerable<string> lines) =>
        Print(() => output.JsonObject(members), lines);

    public void Dispose() => _database?.Dispose();

    private void Print(Action printJson, IEnumerable<string> lines)
    {
        if (json)
        {
            printJson();
        }
        else
        {
            output.Lines(lines);
        }
    }
}
