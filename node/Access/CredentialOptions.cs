using System.CommandLine;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Access;

/// <summary>How a client command gets its token. No flag takes the token itself, because command lines are public.</summary>
internal sealed class CredentialOptions
{
    private const string TokenVariable = "CLUSTERDB_TOKEN";
    private const string FileVariable = "CLUSTERDB_TOKEN_FILE";
    private const string InsecureVariable = "CLUSTERDB_INSECURE";

    private readonly TextOption _file = new(
        "--token-file", "FILE", $"A file with your token. [default: {FileVariable}, or the token in {TokenVariable}]");

    private readonly SwitchOption _insecure = new("--insecure", "Send the token to other machines even without TLS.");

    public void AddTo(ClientCommand command)
    {
        command.Add(_file);
        command.Add(_insecure);
    }

    /// <summary>A flag wins over the connection string, and that over the variables.</summary>
    public DatabaseOptions Apply(ParseResult parsed, DatabaseOptions options) => options with
    {
        Token = FromFile(parsed.GetValue(_file)) ?? options.Token ?? FromFile(Variable(FileVariable)) ?? FromVariable(),
        Insecure = options.Insecure || parsed.GetValue(_insecure)
            || (Variable(InsecureVariable) is { } text && Words.Truth.Read(new(InsecureVariable, text))),
    };

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static string? FromVariable() => Variable(TokenVariable)?.Trim() is not { } token ? null
        : AccessTokens.IsWellFormed(token) ? token
        : throw new WrongCallException($"{TokenVariable} must hold a token: ASCII characters, without spaces.");

    private static string? FromFile(string? path)
    {
        try
        {
            return path is null ? null : AccessTokens.ReadFile(path)[0];
        }
        catch (FormatException error)
        {
            throw new WrongCallException(error.Message);
        }
    }
}
