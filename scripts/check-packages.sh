#!/usr/bin/env bash
# Packs ClusterDb into a temporary feed, and uses the six packages from outside the checkout, as a user would.
# Arguments go to "dotnet pack". Needs Linux, ss and curl, and gcc or clang to compile ahead of time.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d "${TMPDIR:-/tmp}/clusterdb-packages-XXXXXX")
patience_seconds=180
unset "${!CLUSTERDB_@}"

clean_up() {
  for job in $(jobs -pr); do kill "$job" 2>/dev/null || true; done
  wait
  rm -rf "$work"
}
trap clean_up EXIT

fail() {
  echo "check-packages: $*" >&2
  exit 1
}

# Runs a command and leaves what it printed in $output. As a job, so that a signal to this script ends it at once.
run() {
  local status=0
  timeout --kill-after 30 "${limit_seconds:-$patience_seconds}" "$@" >"$work/output" 2>&1 </dev/null &
  wait $! || status=$?
  output=$(<"$work/output")
  ((status == 0)) || fail "'$*' ended with $status:"$'\n'"$output"
}

expect() { [[ $output =~ $1 ]] || fail "Expected '$1' in:"$'\n'"$output"; }

# The first of so many unused ports, below those that the kernel gives to outgoing connections.
free_ports() {
  local first used
  for _ in {1..100}; do
    first=$((8000 + RANDOM % 1900))
    used=$(ss -Htan "sport >= :$first and sport < :$((first + $1))") || fail "ss is needed to find free ports."
    [[ $used ]] || { echo "$first" && return; }
  done
  fail "Found no $1 free ports in a row."
}

pack() {
  cd "$root"
  limit_seconds=1800 run dotnet pack --output "$work/feed" --nologo --verbosity quiet "$@"
  local clients=("$work"/feed/ClusterDb.Client.*.nupkg)
  version=${clients[0]##*/ClusterDb.Client.}
  version=${version%.nupkg}
  output=$(LC_ALL=C ls "$work/feed")
  [[ $output == "$(printf "%s.$version.nupkg\n" ClusterDb ClusterDb.{Client,DataProtection,Http,S3,Tool})" ]] ||
    fail "Expected six packages of one version, not:"$'\n'"$output"
}

# Writes the README's example as a file-based app with the given directive, for a cluster at its first argument.
write_readme_app() {
  mkdir "$1"
  {
    printf '%s\n' "$2" '#:property TreatWarningsAsErrors=true' '#:property NuGetAudit=false'
    printf '%s\n' "#:property ArtifactsPath=$work/$1/out" 'using ClusterDb;'
    awk '/^```csharp/ { inside = 1; next } inside && /^```/ { exit } inside' "$root/README.md" | sed 's/"127.0.0.1:7400"/args[0]/'
  } >"$1/app.cs"
  grep -qF 'args[0]' "$1/app.cs" || fail "The README's example no longer has the address that this script replaces."
}

# Restoring this also puts the trimmer, the native compiler and the runtime packs into the user's cache.
build_from_source() {
  cd "$work"
  cp "$root/global.json" .
  write_readme_app FromSource "#:project $root/exchange"
  limit_seconds=900 run dotnet build FromSource/app.cs --output FromSource/bin --nologo --verbosity quiet
  cd "$root"
}

# From here on NuGet has an empty cache of its own. ClusterDb comes only from the new feed. Its dependencies come from
# the user's cache, where the build has put them, and which is only read.
leave_checkout() {
  run dotnet msbuild client -getProperty:NuGetPackageRoot
  cd "$work"
  cat >nuget.config <<END
<configuration>
  <packageSources><clear /><add key="new" value="feed" /><add key="cached" value="$output" /></packageSources>
  <fallbackPackageFolders><clear /></fallbackPackageFolders>
  <packageSourceMapping>
    <clear />
    <packageSource key="new"><package pattern="ClusterDb*" /></packageSource>
    <packageSource key="cached"><package pattern="*" /></packageSource>
  </packageSourceMapping>
</configuration>
END
  export NUGET_PACKAGES=$work/cache
}

# Builds the source in the folder NAME into NAME/out, with the given packages (ID=VERSION).
build_program() {
  local name=$1 package references=
  for package in "${@:2}"; do
    references+="<PackageReference Include=\"${package%=*}\" Version=\"${package#*=}\" />"
  done
  cat >"$name/$name.csproj" <<END
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <Nullable>enable</Nullable>
    <ImplicitUsings>enable</ImplicitUsings>
    <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
    <NuGetAudit>false</NuGetAudit>
  </PropertyGroup>
  <ItemGroup>$references</ItemGroup>
</Project>
END
  run dotnet build "$name" --output "$name/out" --nologo --verbosity quiet
}

build_sample() {
  mkdir "$1"
  cp "$root/samples/$1"/*.cs "$1"
  build_program "$@"
}

# Not with the web SDK, so that only the package can bring ASP.NET Core.
build_web() {
  mkdir Web
  cat >Web/Program.cs <<END
using ClusterDb;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

var builder = WebApplication.CreateBuilder(args);
_ = new BackupOptions { Store = S3Store.Default };
builder.Services.AddClusterDbNode("web-data").AddDataProtection().PersistKeysToClusterDb();
var app = builder.Build();
app.MapGroup("/db").MapClusterDb();
await app.RunAsync();
END
  build_program Web "ClusterDb.Http=$version" "ClusterDb.DataProtection=$version" "ClusterDb.S3=$version"
}

# Checks that a restored package holds exactly these assemblies, and the XML docs of those that have public types.
expect_assemblies() {
  local lib=cache/$1/${version,,}/lib/net10.0 assembly
  output=$(cd "$lib" && echo *.dll)
  [[ $output == "$2" ]] || fail "$1 holds $output, not $2."
  for assembly in $3; do
    [[ -s $lib/$assembly.xml ]] || fail "$1 lacks the XML docs of $assembly."
  done
}

install_tool() {
  run dotnet tool install ClusterDb.Tool --version "$version" --tool-path tool --configfile nuget.config
  output=$(find tool -name clusterdb.runtimeconfig.json -exec cat {} +)
  expect '"System.GC.Concurrent": false'
  expect '"System.GC.Gen0Size": [0-9]+'
  expect '"System.Globalization.Invariant": true'
  expect '"System.Threading.ThreadPool.UnfairSemaphoreSpinLimit": 0'
}

start_cluster() {
  local port deadline=$((SECONDS + patience_seconds))
  port=$(free_ports 22)
  : >cluster.log
  tool/clusterdb local --data data --base-port "$port" >>cluster.log 2>&1 </dev/null &
  cluster=$!
  until grep -q 'The cluster is ready' cluster.log; do
    kill -0 "$cluster" 2>/dev/null && ((SECONDS < deadline)) ||
      fail "The cluster did not start:"$'\n'"$(tail -n 20 cluster.log data/*.log)"
    sleep 0.1
  done
  nodes=("127.0.0.1:$port" "127.0.0.1:$((port + 10))" "127.0.0.1:$((port + 20))")
}

check_tool() {
  run tool/clusterdb table create people --columns id:int64,name:string --key id --server "${nodes[0]}"
  run tool/clusterdb put people '{"id":1,"name":"Ann"}' --server "${nodes[1]}"
  run tool/clusterdb get people 1 --json --server "${nodes[2]}"
  expect '"id":1,"name":"Ann"'
  echo "ClusterDb.Tool $version: three nodes store a row."
}

check_client() {
  run Bank/out/Bank --server "${nodes[0]}" --seconds 1
  expect 'transfers; the total is still 1000000'
  expect_assemblies clusterdb.client "$(echo ClusterDb.{Client,Codec,Exchange,Files,Model,Protocol,Transport}.dll)" \
    "$(echo ClusterDb.{Client,Exchange,Model,Transport})"
  output=$(find Bank/out -name '*.so' -o -name '*.so.*' -o -name '*.dylib' -o -name native -o -iname '*rocksdb*')
  [[ -z $output ]] || fail "The client brought native code:"$'\n'"$output"
  echo "ClusterDb.Client $version: the Bank sample keeps its total, with no native library."
}

check_readme() {
  write_readme_app Readme "#:package ClusterDb.Client@$version"
  run dotnet run Readme/app.cs -- "${nodes[0]}"
  expect '^Account \{ Id = 1, Owner = ann, Balance = 110 \}$'
  run FromSource/bin/app "${nodes[0]}"
  expect '^Account \{ Id = 1, Owner = ann, Balance = 110 \}$'
  echo "ClusterDb.Client $version: the README's example runs as a file-based app."
}

# Publishes tests/Published/Orders.cs into a folder named after the mode, and runs it.
publish_orders() {
  limit_seconds=900 run dotnet publish Published/Orders.cs --output "$1" --nologo --verbosity quiet "${@:2}"
  [[ $output != *warning* ]] || fail "Publishing gave a warning:"$'\n'"$output"
  run "$1/Orders" "${nodes[0]}" "$1"
}

check_published() {
  cp -r "$root/tests/Published" .
  run dotnet run Published/Orders.cs -- "${nodes[0]}" run
  expect '^All came back. Dynamic code: False.$'
  publish_orders trimmed -p:PublishAot=false -p:PublishTrimmed=true --use-current-runtime --self-contained
  expect '^All came back. Dynamic code: True.$'
  publish_orders aot
  expect '^All came back. Dynamic code: False.$'
  [[ ! -e aot/ClusterDb.Client.dll ]] || fail "The program was not compiled ahead of time."
  echo "ClusterDb.Client $version: classes come back equal with dotnet run, trimmed, and compiled ahead of time."
}

stop_cluster() {
  kill "$cluster"
  wait "$cluster" || fail "The cluster ended with $?:"$'\n'"$(<cluster.log)"
}

check_node() {
  local port node
  port=$(free_ports 4)
  TMPDIR=$work run Embedded/out/Embedded 3 "$port"
  for node in 0 1 2; do expect "Node $node: the counter is 150,"; done
  expect_assemblies clusterdb 'ClusterDb.Cluster.dll ClusterDb.Replication.dll ClusterDb.Storage.dll' ClusterDb.Cluster
  output=$(<"cache/clusterdb/${version,,}/clusterdb.nuspec")
  expect "id=\"ClusterDb.Client\" version=\"\\[$version\\]\""
  expect 'id="DotNext.Net.Cluster" version="\[[0-9.]*\]"'
  grep -qF ClusterDb.Generated Embedded/out/Embedded.dll || fail "ClusterDb did not bring the client's source generator."
  ! grep -q AspNetCore Embedded/out/Embedded.runtimeconfig.json || fail "ClusterDb brought ASP.NET Core."
  echo "ClusterDb $version: three embedded nodes agree on a counter, without ASP.NET Core."
}

check_http() {
  local url web curl=(curl --silent --show-error --fail --noproxy '*')
  url=http://127.0.0.1:$(free_ports 1)
  Web/out/Web --urls "$url" >web.log 2>&1 </dev/null &
  web=$!
  run "${curl[@]}" --retry "$patience_seconds" --retry-delay 1 --retry-all-errors "$url/db/readyz"
  run "${curl[@]}" -X PUT "$url/db/v1/tables/t" -d '{"columns":[{"name":"id","type":"int64"}],"key":["id"]}'
  run "${curl[@]}" "$url/db/v1/tables/t/rows" -d '{"id":7}'
  run "${curl[@]}" "$url/db/v1/tables/t/rows/7" "$url/db/"
  expect '"row":\{"id":7\}.*page/status.js'
  run "${curl[@]}" "$url/db/v1/tables/data_protection_keys/rows"
  expect 'key id='
  kill "$web"
  wait "$web" || fail "The web application ended with $?:"$'\n'"$(<web.log)"
  expect_assemblies clusterdb.http ClusterDb.Http.dll ClusterDb.Http
  echo "ClusterDb.Http $version: a web application stores a row and its Data Protection key, and serves the status page."
}

pack "$@"
build_from_source
leave_checkout
install_tool
command_line=$(sed -n 's/.*"System.CommandLine" Version="\([^"]*\)".*/\1/p' "$root/Directory.Packages.props")
build_sample Bank "ClusterDb.Client=$version" "System.CommandLine=$command_line"
build_sample Embedded "ClusterDb=$version"
build_web
start_cluster
check_tool
check_client
check_readme
check_published
stop_cluster
check_node
check_http
