using System.CommandLine;
using System.Text.Json;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Access;

internal static class UserCommands
{
    private static readonly Syntax<Right> Rights =
        Words.OneOf(("read", Right.Read), ("write", Right.Write), ("admin", Right.Admin));

    public static Command Create() => new("user", "Manage users, their rights and their tokens.")
    {
        Add(),
        new ClientCommand("list", "List the users and their rights.").Runs(ListAsync),
        Grant(),
        Revoke(),
        Named("rotate", "Print a new token for a user. The old one stops working.", [], RotateAsync),
        Named("drop", "Remove a user, and close the user's connections.", [], DropAsync),
        new ClientCommand("whoami", "Say whom the node takes you for.").Runs(WhoAmIAsync),
    };

    private static Command Add()
    {
        var right = new Argument<string>("right") { Description = "read, write or admin.", Arity = ArgumentArity.ZeroOrOne };
        var tables = TablesOption();
        var certificate = new SwitchOption(
            "--certificate", "Know the user by a client certificate with this common name, and make no token.");
        return Named(
            "create", "Create a user, and print the token. It is never shown again.", [right, tables, certificate], RunAsync);

        async Task RunAsync(ClientCall call, string name)
        {
            var grants = GrantsOf(call.Arguments.GetValue(right), call.Arguments.GetValue(tables));
            var database = await call.ConnectAsync();
            var isChecked = await database.GetCurrentUserAsync(call.Token) is not null;
            if (call.Arguments.GetValue(certificate))
            {
                await database.CreateCertificateUserAsync(name, grants, call.Token);
                call.Print(json => json.WriteString("name", name), $"Created user '{name}', known by a certificate.");
            }
            else
            {
                PrintToken(call, name, await database.CreateUserAsync(name, grants, call.Token));
            }

            if (!isChecked)
            {
                Output.Note("This node lets everybody do everything. Users count once it is started with --admin-token-file.");
            }
        }
    }

    private static Command Grant()
    {
        var right = new Argument<string>("right") { Description = "read, write or admin." };
        var tables = TablesOption();
        return Named("grant", "Set a user's right on the database, or on some tables.", [right, tables], async (call, name) =>
        {
            var grants = GrantsOf(call.Arguments.GetValue(right), call.Arguments.GetValue(tables));
            await (await call.ConnectAsync()).GrantAsync(name, grants, call.Token);
            await ShowAsync(call, name);
        });
    }

    private static Command Revoke()
    {
        var table = new TextOption("--table", "TABLE", "Only the grant on this table.");
        return Named("revoke", "Take away all of a user's rights, or one grant.", [table], async (call, name) =>
        {
            await (await call.ConnectAsync()).RevokeAsync(name, call.Arguments.GetValue(table), call.Token);
            await ShowAsync(call, name);
        });
    }

    private static async Task RotateAsync(ClientCall call, string name) =>
        PrintToken(call, name, await (await call.ConnectAsync()).RotateTokenAsync(name, call.Token));

    private static async Task DropAsync(ClientCall call, string name)
    {
        await (await call.ConnectAsync()).DropUserAsync(name, call.Token);
        call.Print(json => json.WriteString("dropped", name), $"Dropped user '{name}'.");
    }

    private static async Task ListAsync(ClientCall call)
    {
        var users = await (await call.ConnectAsync()).ListUsersAsync(call.Token);
        call.Print(
            json => json.WriteObjects("users", users, WriteMembers),
            TextTable.Format(["NAME", "KNOWN BY", "RIGHTS"],
                users.Select(user => new[] { user.Name, KnownBy(user), RightsOf(user) })));
    }

    private static async Task WhoAmIAsync(ClientCall call)
    {
        if (await (await call.ConnectAsync(discover: false)).GetCurrentUserAsync(call.Token) is { } user)
        {
            Print(call, user);
        }
        else
        {
            call.Print(json => json.WriteNull("name"), "Nobody: this node has no access control, and allows everything.");
        }
    }

    // What is left is worth seeing: a right on the whole database outlasts the revoking of a table.
    private static async Task ShowAsync(ClientCall call, string name)
    {
        IReadOnlyList<User> users = [];
        try
        {
            users = await (await call.ConnectAsync()).ListUsersAsync(call.Token);
        }
        catch (ClusterDbException)
        {
            // The change is made, and may have taken the caller's own right to look.
        }

        if (users.FirstOrDefault(user => user.Name == name) is { } changed)
        {
            Print(call, changed);
        }
        else
        {
            call.Print(json => json.WriteString("name", name), $"Changed user '{name}'.");
        }
    }

    private static Command Named(string verb, string description, Symbol[] others, Func<ClientCall, string, Task> run)
    {
        var name = new Argument<string>("name") { Description = "The user's name." };
        var command = new ClientCommand(verb, description) { name };
        others.OfType<Argument>().ToList().ForEach(command.Add);
        others.OfType<Option>().ToList().ForEach(command.Add);
        return command.Runs(call => run(call, call.Arguments.GetRequiredValue(name)));
    }

    private static Option<string[]> TablesOption() =>
        new("--table") { HelpName = "TABLE", Description = "Only on this table, not the whole database. Repeat it for more." };

    private static Grant[] GrantsOf(string? right, string[]? tables) => (right, tables) switch
    {
        (null, null or []) => [],
        (null, _) => throw new WrongCallException("--table needs a right before it: read, write or admin."),
        _ => [.. (tables ?? []).DefaultIfEmpty().Select(table => new Grant(Rights.Read(new("<right>", right)), table))],
    };

    private static void PrintToken(ClientCall call, string name, string token) => call.Print(
        json =>
        {
            json.WriteString("name", name);
            json.WriteString("token", token);
        },
        token);

    private static void Print(ClientCall call, User user) =>
        call.Print(json => WriteMembers(json, user), $"{user.Name}: {RightsOf(user)}");

    private static string KnownBy(User user) => user.UsesCertificate ? "certificate" : "token";

    private static string RightsOf(User user) => user.Grants.Count == 0 ? "no rights" : string.Join(", ", user.Grants);

    private static void WriteMembers(Utf8JsonWriter json, User user)
    {
        json.WriteString("name", user.Name);
        json.WriteString("knownBy", KnownBy(user));
        json.WriteObjects("grants", user.Grants, (item, grant) =>
        {
            item.WriteString("right", Rights.Write(grant.Right));
            item.WriteString("table", grant.Table);
        });
    }
}
