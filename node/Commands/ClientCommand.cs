using System.CommandLine;
using ClusterDb.Node.Configuration;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Commands;

/// <summary>
/// A command that talks to a cluster, and so takes <c>--server</c>, <c>--json</c> and <c>--timeout</c>. To fail, it throws
/// a <see cref="CommandException"/> or lets a <see cref="ClusterDbException"/> through.
/// </summary>
internal sealed class ClientCommand(string name, string description) : Command(name, description)
{
    private const string ServerVariable = "CLUSTERDB_SERVER";

    private readonly TextOption _server = new(
        "--server",
        "ADDR,...",
        "Any of the cluster's nodes, and then any settings, such as attempt_timeout=5s. "
        + $"[default: {ServerVariable}, or {ServeSettings.DefaultAddress}]");

    private readonly SwitchOption _json = new("--json", "Print JSON: one object, or one line per row.");

    private readonly TextOption _timeout = new(
        "--timeout", "TIME", "How long connecting or one request may take, with retries. [default: 5s and 30s]");

    private readonly Access.CredentialOptions _credentials = new();
    private readonly TlsOptions _tls = new();

    public static bool IsServerSetByVariable => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(ServerVariable));

    /// <summary>Sets what the command does. Call it last, so that help lists the command's own options first.</summary>
    public Command Runs(Func<ClientCall, Task> run)
    {
        Add(_server);
        _credentials.AddTo(this);
        Add(_json);
        Add(_timeout);
        _tls.AddTo(this);
        SetAction(async (parsed, token) =>
        {
            using var output = new Output();
            using var call = new ClientCall(parsed, Connection(parsed), parsed.GetValue(_json), output, token);
            await run(call);
        });
        return this;
    }

    /// <summary><see cref="Runs"/>, for a command whose one argument is a name.</summary>
    public Command RunsOnName(string help, Func<ClientCall, Database, string, Task> run)
    {
        var argument = new Argument<string>("name") { Description = help };
        Add(argument);
        return Runs(async call => await run(call, await call.ConnectAsync(), call.Arguments.GetRequiredValue(argument)));
    }

    private ConnectionString Server(ParseResult parsed)
    {
        var text = parsed.GetValue(_server)
            ?? (IsServerSetByVariable ? Environment.GetEnvironmentVariable(ServerVariable)! : ServeSettings.DefaultAddress);
        try
        {
            var server = ConnectionString.Parse(text, new() { SslParams = TlsOptions.FromVariables() });
            return server with { Options = _credentials.Apply(parsed, _tls.Apply(parsed, server.Options)) };
        }
        catch (FormatException error)
        {
            throw new WrongCallException($"{_server.Name}: {error.Message}");
        }
    }

    private ConnectionString Connection(ParseResult parsed)
    {
        var server = Server(parsed);
        if (parsed.GetValue(_timeout) is not { } text)
        {
            return server;
        }

        var timeout = Quantities.Duration.Read(new(_timeout.Name, text));
        return timeout >= TimeSpan.FromMilliseconds(1) && timeout <= TimeSpan.FromDays(1)
            ? server with { Options = server.Options with { Timeout = timeout, ConnectTimeout = timeout } }
            : throw new WrongCallException($"{_timeout.Name} must be between 1ms and 24h.");
    }
}
