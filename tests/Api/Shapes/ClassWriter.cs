namespace ClusterDb.Api.Tests.Shapes;

/// <summary>Writes one class or struct, each of whose members gets its value in a way of its own.</summary>
internal sealed class ClassWriter(Random random)
{
    private readonly List<string> _body = [];
    private readonly List<string> _parameters = [];
    private readonly List<string> _arguments = [];
    private readonly List<string> _constructorSteps = [];
    private readonly List<string> _initializers = [];
    private readonly List<string> _laterSteps = [];
    private readonly List<string> _interfaces = [];

    private enum Access
    {
        // A base class's members can have these, since its own method fills them.
        Setter, PrivateSetter, BackingField, Initialized, ExplicitInterface, Virtual,
        Init, Required, Constructor, ReadOnlyField, FilledList,
    }

    /// <summary>An abstract class, whose derived classes call its <c>FillBase</c>.</summary>
    public string Base(string name, List<Member> members, string more = "")
    {
        members.ForEach(member => Add(member, (Access)random.Next((int)Access.Init), isStruct: false));
        _body.Add($"protected void FillBase(RandomMembers v) {{ var made = this; {string.Concat(_laterSteps)}}} {more}");
        return Declare($"abstract class {name}", parent: null);
    }

    public string Leaf(string kind, string name, string? parent, List<Member> members)
    {
        var isStruct = kind == "struct";
        members.ForEach(member => Add(member, (Access)random.Next((int)Access.FilledList + 1), isStruct));
        var visibility = (isStruct && _parameters.Count == 0) || random.Next(2) == 0 ? "public" : "private";
        _body.Add($"{visibility} {name}({string.Join(", ", _parameters)}) {{ {string.Concat(_constructorSteps)}}}");
        if (random.Next(3) == 0)
        {
            _body.Add($"public string Computed => nameof({name}); [NotMapped] public Stream? Scratch {{ get; set; }}");
            _initializers.Add("Scratch = Stream.Null");
        }

        _body.Add($"public static {name} Make(RandomMembers v) {{ var made = new {name}({string.Join(", ", _arguments)}) "
            + $"{{ {string.Join(", ", _initializers)} }}; {(parent is null ? "" : "made.FillBase(v); ")}"
            + $"{string.Concat(_laterSteps)}return made; }}");
        return Declare($"{kind} {name}", parent);
    }

    private string Declare(string head, string? parent)
    {
        var bases = _interfaces.Select(declaration => declaration.Split(' ')[2]).Prepend(parent).OfType<string>().ToList();
        return $"public {head}{(bases.Count == 0 ? "" : " : ")}{string.Join(", ", bases)}\n{{\n    "
            + $"{string.Join("\n    ", _body)}\n}}\n{string.Join('\n', _interfaces)}";
    }

    private void Add(Member member, Access access, bool isStruct)
    {
        var (name, type, make) = (member.Name, member.Type.Name, member.Type.Make);
        var parameter = $"{char.ToLowerInvariant(name[0])}{name[1..]}";
        var property = $"{member.Attributes()}public {type} {name}";
        var isKey = member.Attribute?.EndsWith("Key", StringComparison.Ordinal) == true;
        switch (access)
        {
            case Access.PrivateSetter:
                Later($"{property} {{ get; private set; }}", name);
                break;
            case Access.BackingField:
                Later($"private {type} _{parameter}; {property} => _{parameter};", $"_{parameter}");
                break;

            // What is put, null and empty too, must take the place of an initial value.
            case Access.Initialized when !make.Contains("Nested"):
                Later($"{property} {{ get; set; }} = new RandomMembers(1).Initial<{type}>(v => {make});", name);
                break;
            case Access.ExplicitInterface when !isKey && !isStruct && name != "Common":
                _interfaces.Add($"public interface IHas{name} {{ {type} {name} {{ get; set; }} }}");
                _body.Add($"{member.Attributes()}{type} IHas{name}.{name} {{ get; set; }}");
                _laterSteps.Add($"((IHas{name})made).{name} = {make}; ");
                break;
            case Access.Virtual when !isStruct:
                Later($"{member.Attributes()}public virtual {type} {name} {{ get; protected set; }}", name);
                break;
            case Access.Init or Access.Required:
                var modifier = access == Access.Init ? "" : "required ";
                _body.Add($"{member.Attributes()}public {modifier}{type} {name} {{ get; init; }}");
                _initializers.Add($"{name} = {make}");
                break;
            case Access.Constructor:
                Constructed($"{property} {{ get; }}", name);
                break;
            case Access.ReadOnlyField:
                Constructed($"private readonly {type} _{parameter}; {property} => _{parameter};", $"_{parameter}");
                break;
            case Access.FilledList when !isKey && name != "Common":
                var isExposed = random.Next(2) == 0;
                _body.Add(isExposed
                    ? $"{member.Attributes()}public List<{type}> {name} {{ get; }} = [];"
                    : $"private readonly List<{type}> _{parameter} = []; "
                        + $"{member.Attributes()}public IReadOnlyList<{type}> {name} => _{parameter}.AsReadOnly();");
                _laterSteps.Add($"made.{(isExposed ? name : $"_{parameter}")}.AddRange(v.Many<{type}>(() => {make})); ");
                break;
            default:
                Later($"{property} {{ get; set; }}", name);
                break;
        }

        void Later(string declaration, string target)
        {
            _body.Add(declaration);
            _laterSteps.Add($"made.{target} = {make}; ");
        }

        void Constructed(string declaration, string target)
        {
            _body.Add(declaration);
            _parameters.Add($"{type} {parameter}");
            _arguments.Add(make);
            _constructorSteps.Add($"{target} = {parameter}; ");
        }
    }
}
