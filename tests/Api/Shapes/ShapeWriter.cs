namespace ClusterDb.Api.Tests.Shapes;

/// <summary>Writes random classes as C# source. Each has a static <c>Make</c> that fills it, as its own code could.</summary>
internal sealed class ShapeWriter(int seed)
{
    private const int MaxDepth = 3;

    private readonly Random _random = new(seed);
    private readonly List<string> _source = [];
    private int _names;

    /// <summary>Returns the declarations written since the last call.</summary>
    public string TakeSource()
    {
        var source = string.Join('\n', _source);
        _source.Clear();
        return source;
    }

    /// <summary>A class for a table, and the expression for the key of <c>row</c>.</summary>
    public (MemberType Row, string Key) Row()
    {
        List<Member> keys = [.. Enumerable.Range(0, Pick(1, 1, 2)).Select(_ => new Member(Name("K"), KeyType(), KeyAttribute()))];
        var row = _random.Next(5) == 0 ? Hierarchy(keys, depth: 0) : Object(keys, depth: 0, mayBeStruct: false);
        return (row, $"({string.Join(", ", keys.Select(key => $"row.{key.Name}"))})");
    }

    /// <summary>A class whose member <c>Culprit</c>, at some depth, has the given type.</summary>
    public MemberType RowHolding(MemberType type)
    {
        var (name, holder) = (Name("Row"), Name("Holder"));
        var (member, make) = Pick(
            (holder, $"new {holder} {{ Culprit = {type.Make} }}"),
            ($"List<{holder}>", $"[new {holder} {{ Culprit = {type.Make} }}]"),
            (type.Name, type.Make));
        _source.Add($"public class {holder} {{ public required {type.Name} Culprit {{ get; init; }} }}");
        _source.Add($"public record {name}([Key] int Id, {member} {(member == type.Name ? "Culprit" : "Held")});");
        return new(name, $"new {name}(1, {make})");
    }

    private T Pick<T>(params T[] choices) => choices[_random.Next(choices.Length)];

    private string Name(string prefix) => $"{prefix}{++_names}";

    private string KeyAttribute() => Pick("Key", "Key", "System.ComponentModel.DataAnnotations.Key");

    private MemberType KeyType() => _random.Next(6) switch
    {
        0 => Enum(),
        1 or 2 => TypedId(),
        _ => MemberType.Scalar(Pick(MemberTypes.Keys)),
    };

    private MemberType Any(int depth)
    {
        var type = _random.Next(depth >= MaxDepth ? 8 : 18) switch
        {
            < 6 => MemberType.Scalar(Pick(MemberTypes.Scalars)),
            6 => Enum(),
            7 => TypedId(),
            < 11 => Collection(Pick(MemberTypes.Lists), Any(depth + 1)),
            11 => Collection(Pick(MemberTypes.Sets), KeyType()),
            12 or 13 => Map(KeyType(), Any(depth + 1)),
            14 => Hierarchy([], depth + 1),
            15 => Generic(Any(depth + 1)),
            _ => Object([], depth + 1, mayBeStruct: true),
        };
        return _random.Next(4) == 0 ? type.OrNull() : type;
    }

    private static MemberType Collection(MemberType kind, MemberType item) =>
        Fill(kind, item.Name, $"v.Many<{item.Name}>(() => {item.Make})");

    private MemberType Map(MemberType key, MemberType value) => Fill(
        Pick(MemberTypes.Maps), $"{key.Name}, {value.Name}",
        $"v.Pairs<{key.Name}, {value.Name}>(() => {key.Make}, () => {value.Make})");

    private static MemberType Fill(MemberType kind, string arguments, string items) => new(
        kind.Name == "T[]" ? $"{arguments}[]" : kind.Name.Replace("<T>", $"<{arguments}>"),
        kind.Make.Replace("<T>", $"<{arguments}>").Replace("items", items));

    private MemberType Enum()
    {
        var name = Name("Kind");
        var members = Pick("None, First, Second", "One = 1, Two = 2, Both = 3", "Low = 1, Alias = 1, High = 127", "");
        _source.Add($"{Pick("", "[Flags] ")}public enum {name} : {Pick(MemberTypes.Integers)} {{ {members} }}");
        return MemberType.Scalar(name);
    }

    private MemberType TypedId()
    {
        var (name, inner) = (Name("Id"), MemberType.Scalar(Pick("Guid", "long", "int", "string")));
        _source.Add($"public {Pick("readonly record struct", "record struct")} {name}({inner.Name} Value);");
        return new(name, $"new {name}({inner.Make})");
    }

    private MemberType Generic(MemberType argument)
    {
        var name = Name("Box");
        _source.Add($"public record {name}<T>(T Content, int Count);");
        return new($"{name}<{argument.Name}>", $"new {name}<{argument.Name}>({argument.Make}, v.Any<int>())");
    }

    private List<Member> Members(int depth, string? recursive = null)
    {
        List<Member> members = [.. Enumerable.Range(0, _random.Next(1, depth == 0 ? 7 : 4)).Select(_ => Name("M"))
            .Select(name => new Member(name, Any(depth), _random.Next(8) == 0 ? $"Column(\"Stored{name}\")" : null))];
        if (recursive is not null && _random.Next(5) == 0)
        {
            var self = new MemberType(recursive, $"v.Nested(() => {recursive}.Make(v))");
            var type = Pick(self.OrNull(), Collection(Pick(MemberTypes.Lists), self), Map(KeyType(), self));
            members.Add(new(Name("M"), type, null));
        }

        return members;
    }

    private MemberType Object(List<Member> keys, int depth, bool mayBeStruct)
    {
        var name = Name("Shape");
        var isStruct = mayBeStruct && _random.Next(3) == 0;
        var members = Members(depth, isStruct ? null : name);
        keys.ForEach(key => members.Insert(_random.Next(members.FindLastIndex(keys.Contains) + 1, members.Count + 1), key));
        var inherited = isStruct ? 0 : Pick(0, 0, _random.Next(members.Count + 1));
        var parent = inherited == 0 ? null : Name("Base");
        if (_random.Next(3) == 0)
        {
            var kind = isStruct ? Pick("record struct", "readonly record struct") : Pick("record", "sealed record");
            _source.Add(parent is null ? "" : $"public abstract record {parent}({Parameters(members[..inherited])});");
            Record(kind, name, parent, members[..inherited], members[inherited..]);
        }
        else
        {
            _source.Add(parent is null ? "" : Classes().Base(parent, members[..inherited]));
            _source.Add(Classes().Leaf(isStruct ? "struct" : "class", name, parent, members[inherited..]));
        }

        return new(name, $"{name}.Make(v)");
    }

    private ClassWriter Classes() => new(_random);

    private MemberType Hierarchy(List<Member> keys, int depth)
    {
        var name = Name("Root");
        List<Member> shared = [.. keys, .. _random.Next(2) == 0 ? Members(depth + 1) : []];
        string[] cases = [.. Enumerable.Range(0, _random.Next(1, 4)).Select(_ => Name("Case"))];
        var isRecord = _random.Next(2) == 0;
        foreach (var each in cases)
        {
            // Cases may have members of one name. In a row they share a column, and only elsewhere may their types differ.
            var own = _random.Next(4) == 0 ? [] : Members(depth + 1, keys.Count == 0 ? name : null);
            var common = MemberType.Scalar(keys.Count == 0 ? Pick("int", "string") : "int");
            own.AddRange(_random.Next(3) == 0 ? [new("Common", common, null)] : []);
            if (isRecord)
            {
                Record("record", each, name, shared, own);
            }
            else
            {
                _source.Add(Classes().Leaf("class", each, name, own));
            }
        }

        var declared = cases.Select(each => $"[JsonDerivedType(typeof({each}){Pick($", \"{each}!\"", $", {each[4..]}", "")})]");
        var make = $"public static {name} Make(RandomMembers v) => v.Below({cases.Length}) switch {{ "
            + string.Concat(cases.Select((each, place) => $"{place} => {each}.Make(v), ")) + "};";
        _source.Add(string.Concat(declared));
        _source.Add(isRecord
            ? $"public abstract record {name}({Parameters(shared)}) {{ {make} }}"
            : Classes().Base(name, shared, make));
        return new(name, $"{name}.Make(v)");
    }

    private string Parameters(List<Member> members) => string.Join(", ", members.Select(member =>
        member.Attributes(member.Attribute == "Key" ? Pick("", "property: ") : "property: ")
        + $"{member.Type.Name} {member.Name}"));

    private void Record(string kind, string name, string? parent, List<Member> inherited, List<Member> own)
    {
        List<Member> all = [.. inherited.Select(member => member with { Attribute = null }), .. own];
        var baseCall = parent is null ? "" : $" : {parent}({string.Join(", ", inherited.Select(member => member.Name))})";
        _source.Add($"public {kind} {name}({Parameters(all)}){baseCall}\n{{\n    public static {name} Make(RandomMembers v) => "
            + $"new({string.Join(", ", all.Select(member => member.Type.Make))});\n}}");
    }
}

/// <summary>A property of a generated class, with at most one attribute.</summary>
internal sealed record Member(string Name, MemberType Type, string? Attribute)
{
    public string Attributes(string target = "") => Attribute is null ? "" : $"[{target}{Attribute}] ";
}
